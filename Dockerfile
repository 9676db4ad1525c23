FROM python:3.11.13-slim-bookworm

COPY . /source
RUN pip install --no-cache-dir --constraint /source/constraints.txt /source \
    && rm -r /source \
    && useradd --system --uid 10001 --create-home outfall

USER outfall
WORKDIR /home/outfall
ENTRYPOINT ["outfall"]
