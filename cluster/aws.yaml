# A cluster on AWS with spot workers, for Ray's cluster launcher. From the top of the checkout:
#
#   pip install boto3 && pip wheel --no-deps --wheel-dir dist .
#   ray up cluster/aws.yaml
#   ray exec cluster/aws.yaml --tmux 'ucray run configs/campaign.yaml --address auto'
#   ray rsync-down cluster/aws.yaml results/ results/
#   ray down cluster/aws.yaml
cluster_name: ucray
auth_mode: token              # `ray up` sends ~/.ray/auth_token to each node, making it if need be
max_workers: 4

provider:
  type: aws
  region: us-west-2
  cache_stopped_nodes: true   # `ray down` stops the head and keeps its disk, with the results
auth:
  ssh_user: ubuntu

head_node_type: head
available_node_types:
  head:
    resources: {CPU: 0}       # keeps islands off the driver's machine
    node_config:
      InstanceType: m6i.large
  worker:
    min_workers: 4            # islands reserve no CPUs, so the autoscaler would not add workers
    max_workers: 4
    resources: {}
    node_config:
      InstanceType: m6i.2xlarge
      InstanceMarketOptions: {MarketType: spot}

file_mounts:
  ~/dist: ./dist
  ~/configs: ./configs

# In place of the launcher's defaults, which install a nightly Ray and open the dashboard to all.
setup_commands:
  - test -d ~/venv || (python3 -m pip install uv && python3 -m uv venv --python 3.11 ~/venv)
  - >-
    python3 -m uv pip install --python ~/venv --reinstall-package ucray
    "ray[default]==2.61.0" boto3 ~/dist/ucray-*.whl
  - grep -q venv/bin/activate ~/.bashrc || echo '. ~/venv/bin/activate' >> ~/.bashrc
head_setup_commands: []
head_start_ray_commands:
  - ray stop
  - >-
    ulimit -n 65536; ray start --head --port=6379 --include-dashboard=false --disable-usage-stats
    --autoscaling-config=~/ray_bootstrap_config.yaml
worker_start_ray_commands:
  - ray stop
  - ulimit -n 65536; ray start --address=$RAY_HEAD_IP:6379
