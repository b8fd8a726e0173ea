# Build from the top of the repository: docker build -f deploy/Dockerfile -t moveup:0.2.0 .
FROM python:3.11-slim-bookworm AS build
WORKDIR /source
COPY pyproject.toml constraints.txt README.md LICENSE ./
COPY moveup moveup
COPY services services
RUN python -m venv /opt/moveup \
    && /opt/moveup/bin/pip install --no-cache-dir --constraint constraints.txt .

FROM python:3.11-slim-bookworm
# The osmium wheel links to the system's libexpat. Those of psycopg, pyogrio and pyproj bring their own libraries.
# A new volume at /regions or /record takes the folder's owner.
RUN apt-get update \
    && apt-get install --yes --no-install-recommends libexpat1 \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --user-group --no-create-home --home-dir /tmp moveup \
    && install --directory --owner moveup --group moveup /regions /record
COPY --from=build /opt/moveup /opt/moveup
ENV PATH=/opt/moveup/bin:$PATH PYTHONUNBUFFERED=1
USER 10001:10001
EXPOSE 8080
ENTRYPOINT ["moveup"]
CMD ["--help"]
