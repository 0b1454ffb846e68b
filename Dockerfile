# One image for the jobs, the scheduler and the workers. It writes only under /tmp.
ARG PYTHON=3.11

FROM python:${PYTHON}-slim AS build
ENV UV_COMPILE_BYTECODE=1 UV_LINK_MODE=copy
WORKDIR /build
RUN python -m venv /build/tools && /build/tools/bin/pip install --quiet uv==0.13.15
RUN python -m venv --without-pip /opt/solar
# As constraints, the lock file gives the versions without bringing in its development tools.
COPY pyproject.toml requirements.lock ./
RUN /build/tools/bin/uv pip install --quiet --python /opt/solar --only-binary :all: \
    --requirements pyproject.toml --extra kubernetes --extra icechunk --constraints requirements.lock
COPY README.md LICENSE ./
COPY solar solar
RUN /build/tools/bin/uv build --quiet --wheel --python /opt/solar --out-dir dist \
    && /build/tools/bin/uv pip install --quiet --python /opt/solar --no-deps dist/*.whl

FROM python:${PYTHON}-slim
# rasterio's wheels count on the system's expat, which the slim image lacks.
RUN apt-get update \
    && apt-get install --yes --no-install-recommends libexpat1 \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --user-group --no-create-home --home-dir /nonexistent solar
COPY --from=build /opt/solar /opt/solar
# With the MALLOC_* thresholds, in bytes, a worker reuses freed memory for its next array.
ENV PATH=/opt/solar/bin:$PATH \
    PYTHONUNBUFFERED=1 \
    MALLOC_MMAP_THRESHOLD_=33554432 \
    MALLOC_TRIM_THRESHOLD_=67108864 \
    XDG_CACHE_HOME=/tmp/cache \
    MPLCONFIGDIR=/tmp/cache/matplotlib \
    NUMBA_CACHE_DIR=/tmp/cache/numba \
    DASK_TEMPORARY_DIRECTORY=/tmp
USER 10001:10001
WORKDIR /tmp
ENTRYPOINT ["solar"]
CMD ["--help"]
