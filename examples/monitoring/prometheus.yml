# Every API process reports the whole service, so scrape one address: a second would count it all twice.
global:
  scrape_interval: 30s

rule_files:
  - alerts.yml

scrape_configs:
  - job_name: surefoot
    static_configs:
      - targets: ["127.0.0.1:8000"]
    # If the service has keys, give Prometheus one with the role `monitor`:
    # authorization:
    #   credentials_file: surefoot.key
