FROM python:3.12-slim
WORKDIR /source
COPY . .
RUN pip install --no-cache-dir -c constraints.txt '.[count]' && useradd --create-home surefoot
USER surefoot
WORKDIR /home/surefoot
RUN surefoot prepare
EXPOSE 8000
ENTRYPOINT ["surefoot"]
CMD ["api", "--host", "0.0.0.0"]
