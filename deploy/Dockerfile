# One image for the scheduler, the workers and the driver. From the top of the repository:
#   docker build -f deploy/Dockerfile -t my-group/oacdist:1.3.0 .
ARG PYTHON_VERSION=3.11.11

FROM python:${PYTHON_VERSION}-slim-bookworm AS build
ARG EXTRAS=s3
WORKDIR /source
COPY pyproject.toml constraints.txt README.md LICENSE ./
COPY sweeps sweeps
COPY oacdist oacdist
RUN python -m venv /opt/oacdist \
    && /opt/oacdist/bin/pip install --no-cache-dir --constraint constraints.txt ".[${EXTRAS}]"
COPY deploy/precompile.py deploy/kernels.toml deploy/
RUN /opt/oacdist/bin/python deploy/precompile.py deploy/kernels.toml /opt/oacdist/kernels

FROM python:${PYTHON_VERSION}-slim-bookworm
COPY --from=build /opt/oacdist /opt/oacdist
# The base has no bytecode for the standard library, and on a read-only root each process would make it anew.
RUN python -m compileall -q -x '/(test|tests|site-packages)/' "$(python -c 'import os; print(os.path.dirname(os.__file__))')"
RUN groupadd --gid 10001 oacdist \
    && useradd --uid 10001 --gid 10001 --home-dir /tmp --no-create-home oacdist
# The pods' root file system is read-only, so whatever is cached goes to /tmp.
ENV PATH=/opt/oacdist/bin:$PATH HOME=/tmp NUMBA_CACHE_DIR=/tmp/numba PYTHONUNBUFFERED=1
ENV OACDIST_PRECOMPILED=/opt/oacdist/kernels
USER 10001:10001
WORKDIR /tmp
CMD ["oacdist", "--help"]
