BIN := .venv/bin
BIND ?= 127.0.0.1:8000

.PHONY: install demo test lint

install:
	scripts/install.sh

demo: install
	AIRTALLY_HOME=.demo DATABASE_URL= $(BIN)/airtally demo --bind $(BIND)

# make test ARGS="tests/reports -x"
test:
	scripts/install.sh --dev
	scripts/with-postgres.sh $(BIN)/pytest --numprocesses 2 --dist loadgroup $(ARGS)

lint:
	scripts/install.sh --dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
