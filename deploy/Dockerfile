# From the repository's root: docker build --file deploy/Dockerfile --tag airtally .
FROM python:3.13-slim-bookworm AS build
COPY . /source
RUN python -m venv /opt/airtally \
    && /opt/airtally/bin/pip install --no-cache-dir --constraint /source/constraints.txt "/source[all]"

FROM python:3.13-slim-bookworm
RUN apt-get update \
    && apt-get install --yes --no-install-recommends \
        libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0 fonts-noto-core alsa-utils \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --home-dir /var/lib/airtally --groups audio airtally \
    && install --directory --owner airtally --group airtally --mode 700 /var/lib/airtally
COPY --from=build /opt/airtally /opt/airtally
ENV PATH=/opt/airtally/bin:$PATH AIRTALLY_HOME=/var/lib/airtally XDG_CACHE_HOME=/var/lib/airtally/cache
USER airtally
WORKDIR /var/lib/airtally
VOLUME /var/lib/airtally
EXPOSE 8000
HEALTHCHECK --start-period=2m CMD ["python", "-c", "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/healthz')"]
ENTRYPOINT ["airtally"]
CMD ["serve", "--bind", "0.0.0.0:8000"]
