# A cluster on AWS with spot workers, for Ray's cluster launcher. Put your region's image of Ubuntu
# 24.04 in the `ImageId` line. This prints it:
#
#   aws ssm get-parameter --region us-west-2 --query Parameter.Value --name \
#     /aws/service/canonical/ubuntu/server/24.04/stable/current/amd64/hvm/ebs-gp3/ami-id
#
# Then, from the top of the checkout, with a config.yaml and its case in mine/:
#
#   pip install boto3 && pip wheel --no-deps --wheel-dir dist .
#   ray up cluster/aws.yaml
#   ray rsync-up cluster/aws.yaml mine/ mine/
#   ray exec cluster/aws.yaml --tmux 'ucray run mine/config.yaml --address auto --min-cores 8'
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
      <<: &ubuntu
        ImageId: YOUR_UBUNTU_IMAGE  # the launcher's default is too old for pyarrow
        BlockDeviceMappings: [{DeviceName: /dev/sda1, Ebs: {VolumeSize: 30}}]
      InstanceType: m6i.large
  worker:
    min_workers: 0            # the autoscaler adds as many as the islands ask for
    max_workers: 4
    resources: {}
    node_config:
      <<: *ubuntu
      InstanceType: m6i.2xlarge
      InstanceMarketOptions: {MarketType: spot}

file_mounts:
  ~/dist: ./dist
  ~/configs: ./configs

# In place of the launcher's defaults, which install a nightly Ray and open the dashboard to all.
setup_commands:
  - >-
    test -x ~/venv/bin/pip || (sudo apt-get -o DPkg::Lock::Timeout=300 update
    && sudo apt-get -o DPkg::Lock::Timeout=300 install -y python3-venv && python3 -m venv ~/venv)
  - ~/venv/bin/pip install "ray[default]==2.61.0" boto3 "$(ls -t ~/dist/ucray-*.whl | head -1)"
  - ~/venv/bin/pip install --force-reinstall --no-deps "$(ls -t ~/dist/ucray-*.whl | head -1)"
  - grep -q venv/bin/activate ~/.bashrc || echo '. ~/venv/bin/activate' >> ~/.bashrc
head_setup_commands: []
head_start_ray_commands:
  - ray stop
  - >-
    ulimit -n 65536; RAY_worker_niceness=0 ray start --head --port=6379 --include-dashboard=false
    --disable-usage-stats --autoscaling-config=~/ray_bootstrap_config.yaml
worker_start_ray_commands:
  - ray stop
  - ulimit -n 65536; RAY_worker_niceness=0 ray start --address=$RAY_HEAD_IP:6379
