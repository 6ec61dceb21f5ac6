# Build from the repository's root: docker build -f deploy/Dockerfile -t runlife:0.1.0 .
FROM python:3.11.13-slim-bookworm AS build
COPY pyproject.toml constraints.txt README.md /src/
COPY service /src/service
# The kernels are compiled after the install, and not by the build's hook, to be of the pinned Numba.
RUN python -m venv --without-pip /opt/runlife \
    && HATCH_BUILD_NO_HOOKS=true python -m pip --python /opt/runlife/bin/python install --no-cache-dir \
        --constraint /src/constraints.txt "/src[avro,parquet,opcua,mqtt]" \
    && /opt/runlife/bin/python -m runlife.precompile

FROM python:3.11.13-slim-bookworm
COPY --from=build /opt/runlife /opt/runlife
RUN install --directory --owner 10001 --group 10001 /var/lib/runlife
ENV PATH=/opt/runlife/bin:$PATH RUNLIFE_DATA_DIR=/var/lib/runlife/data
# A number, so that Kubernetes can tell that it is not root.
USER 10001:10001
WORKDIR /var/lib/runlife
EXPOSE 8350
ENTRYPOINT ["runlife"]
CMD ["serve"]
