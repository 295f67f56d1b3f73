FROM python:3.11-slim AS build
WORKDIR /source
COPY . .
RUN python -m venv /opt/jangseo && /opt/jangseo/bin/pip install --no-cache-dir -c constraints.txt .

FROM python:3.11-slim
COPY --from=build /opt/jangseo /opt/jangseo
RUN useradd --system jangseo && install -d -o jangseo /data
USER jangseo
ENV PATH=/opt/jangseo/bin:$PATH JANGSEO_DATA=/data
VOLUME /data
EXPOSE 8000
ENTRYPOINT ["jangseo"]
CMD ["serve", "--host", "0.0.0.0"]
