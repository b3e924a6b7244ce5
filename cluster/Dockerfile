# The image for rayjob.yaml. From the top of the checkout:
#   docker build -f cluster/Dockerfile -t YOUR_REGISTRY/ucray:0.2.0 .
FROM python:3.11-slim

COPY pyproject.toml README.md /opt/ucray/
COPY ucray /opt/ucray/ucray
# A RayJob is submitted through the dashboard's job server, which is part of ray[default].
RUN pip install --no-cache-dir "ray[default]==2.61.0" /opt/ucray
COPY configs /opt/ucray/configs

RUN useradd --create-home --uid 1000 ray
USER 1000
WORKDIR /home/ray
ENV RAY_USAGE_STATS_ENABLED=0 RAY_worker_niceness=0 OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1
