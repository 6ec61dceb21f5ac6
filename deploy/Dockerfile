FROM python:3.11.13-slim-bookworm
COPY . /src
RUN pip install --no-cache-dir --constraint /src/constraints.txt /src \
    && useradd --uid 10001 --create-home runlife
USER 10001
WORKDIR /home/runlife
EXPOSE 8350
ENTRYPOINT ["runlife"]
CMD ["serve"]
