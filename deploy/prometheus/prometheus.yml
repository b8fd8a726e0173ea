# For docker-compose.yml, where every service listens on 8080 and its name resolves to each of its replicas.
global:
  scrape_interval: 10s
  evaluation_interval: 10s
rule_files: [alerts.yml]
scrape_configs:
  - job_name: moveup
    dns_sd_configs:
      - names: [gateway, intake, aggregator, trigger, optimizer, recorder]
        type: A
        port: 8080
        refresh_interval: 10s
    relabel_configs:
      - {source_labels: [__meta_dns_name], target_label: service}
