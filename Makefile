# make … PYTHON=python3.13 chooses the interpreter, which then gets a virtual environment of its own.
VERSION = $(shell $(PYTHON) -c 'import sys; print(*sys.version_info[:2], sep=".")')
VENV := .venv$(if $(filter command,$(origin PYTHON)),-$(VERSION))
BIN := $(VENV)/bin
BIND ?= 127.0.0.1:8000
DB := postgres
ON_postgres := scripts/with-postgres.sh
ON_sqlite := env DATABASE_URL=
INSTALL := VENV=$(VENV) PYTHON=$(PYTHON) scripts/install.sh

# Or each of the many processes that the demo and the tests start would compile Airtally anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: install tools demo test test-quick lint check-install constraints

install:
	@$(INSTALL)

tools:
	@$(INSTALL) --dev

demo: install
	AIRTALLY_HOME=.demo DATABASE_URL= $(BIN)/airtally demo --bind $(BIND)

# make test DB=sqlite PYTHON=python3.13 ARGS="tests/reports -x"
test: tools
	$(or $(ON_$(DB)),$(error DB must be postgres or sqlite)) $(BIN)/pytest --numprocesses 2 --dist loadgroup $(ARGS)

test-quick:
	@$(MAKE) --no-print-directory test ARGS="-m 'not slow' $(ARGS)"

lint: tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# make check-install ARGS="--git --all --demo"
check-install: tools
	$(BIN)/python -m tests.deploy.installing $(ARGS)

constraints:
	PYTHON=$(PYTHON) scripts/pin-versions.sh
