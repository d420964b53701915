# shellcheck shell=bash
# shellcheck disable=SC2016 # text in single quotes must stay text, or is expanded on the machine
# Exports, in the hands of the real Ansible, podman and cloud-init.

# shellcheck source=tests/system/helpers/release.sh
source "$SYSTEM/helpers/release.sh"
# shellcheck source=tests/system/helpers/podman.sh
source "$SYSTEM/helpers/podman.sh"

CONTROLLER='ansible-core cloud-init openssh-client podman runc'
GIT_NAME=$'O\'Brien "$(id)" `id` ${HOME} {{ 6*7 }} {% raw %} \\n <<EOF\n# Zoë'

# The machine that exports: it has a team registry, and selects the registry's tool and CORE_TOOLS.
author() {
  release
  team_registry "$FILES/team"
  echo '{"looks": "like data", "to": true}' >"$FILES/team/settings.json"
  machine --with "$CONTROLLER" "${@:2}"
  inside botstrap registry add acme /files/team
  SELECTION=("BOTSTRAP_RELEASE_URL=$RELEASE" "BOTSTRAP_CORE_TOOLS=$1" BOTSTRAP_ACME=greet "BOTSTRAP_GIT_NAME=$GIT_NAME")
}

export_as() {
  inside "${SELECTION[@]}" botstrap export "$@" --git-identity
}

# assert_set_up RUNNER...: the team's tool runs there, and the git name arrived as text.
assert_set_up() {
  assert_equal "$("$@" sh -c '"$HOME/.local/bin/greet"')" '{{ hello }}'
  assert_equal "$("$@" git config user.name)" "$GIT_NAME"
}

# ssh_host NAME USER: boots a machine with sshd on a free loopback port, and adds it to the inventory.
ssh_host() {
  local port
  port=$(python3 -c 'import socket; print(socket.create_server(("127.0.0.1", 0)).getsockname()[1])')
  machine --no-binary --user "$2" --with 'openssh-server python3'
  put .ssh/authorized_keys 600 <authorized_keys
  as_root sh -c "mkdir -p /run/sshd && /usr/sbin/sshd -o ListenAddress=127.0.0.1:$port"
  echo "[127.0.0.1]:$port $(as_root cat /etc/ssh/ssh_host_ed25519_key.pub)" >>"$FILES/known_hosts"
  echo "$1 ansible_host=127.0.0.1 ansible_port=$port ansible_user=$2" >>"$FILES/inventory"
}

# play OPTION...: runs the playbook, and leaves the hosts that it says changed in $CHANGED.
play() {
  expect 0 inside ANSIBLE_PIPELINING=1 ansible-playbook -i /files/inventory /files/play.yaml "$@" \
    --private-key key --ssh-common-args '-o UserKnownHostsFile=/files/known_hosts' \
    -e "{ansible_python_interpreter: /usr/bin/python3, botstrap_environment: {BOTSTRAP_MIRROR: '$MIRROR'}}"
  CHANGED=$(awk '/ok=/ && $4 != "changed=0" { print $1 }' <<<"$OUT" | xargs)
}

test_ansible_sets_up_three_hosts_and_then_reports_no_change() {
  local controller host hosts=()
  author ripgrep
  controller=$BOX
  export_as ansible >"$FILES/play.yaml"
  inside ssh-keygen -q -t ed25519 -N '' -f key
  inside cat key.pub >authorized_keys
  for host in one:root two:dev three:dev; do
    ssh_host "${host%:*}" "${host#*:}"
    hosts+=("$BOX")
  done
  BOX=$controller

  play --check --limit one
  assert_equal "$CHANGED" one
  BOX=${hosts[0]} expect 1 inside test -e .local -o -e .config

  play
  assert_equal "$CHANGED" 'one three two'
  for host in "${hosts[@]}"; do
    BOX=$host assert_set_up inside
    BOX=$host expect 0 inside rg --version
  done
  play
  assert_equal "$CHANGED" ''

  BOX=${hosts[1]} inside rm .local/bin/greet
  play --check --limit one,two
  assert_equal "$CHANGED" two
  BOX=${hosts[1]} expect 1 inside test -e .local/bin/greet
  play --limit two
  assert_equal "$CHANGED" two
}

test_without_a_release_the_playbook_takes_this_binary_and_its_root_along() {
  mkdir -p "$FILES/root/registry"
  echo 'tools: [{name: mark, description: A mark, category: test, install: {all: touch ~/mark}, verify: test -e ~/mark}]' \
    >"$FILES/root/registry/core.yaml"
  machine --user guest --with "$CONTROLLER"
  inside botstrap export ansible --root /files/root >"$FILES/play.yaml"
  rm -r "$FILES/root"
  expect 0 inside ANSIBLE_PIPELINING=1 ansible-playbook -i localhost, -c local /files/play.yaml
  expect 0 inside sh -c 'test -e mark && .local/bin/botstrap version'
}

test_podman_builds_the_dockerfile_and_the_tools_run_in_it() {
  local base=${BOTSTRAP_BOX_CACHE:-/var/cache/botstrap-boxes}/trixie
  # An overlay cannot hold another, so podman's storage is a folder of the host.
  mkdir storage
  author ripgrep --mount "$base:/base" --share "$WORK/storage:/var/lib/containers"
  configure_podman
  inside sh -c 'tar -C /base -c . | podman import -q - localhost/base'
  export_as dockerfile --image localhost/base | put image/Dockerfile
  expect 0 inside podman build --pull=never --network host --layers=false \
    --build-arg "BOTSTRAP_MIRROR=$MIRROR" -t localhost/tools image
  local run=(inside podman run --rm --pull=never --network none localhost/tools)
  expect 0 "${run[@]}" sh -c 'rg --version && greet && botstrap doctor'
  assert_set_up "${run[@]}"

  printf x | tee -a "$SERVED"/release/botstrap-linux-* >/dev/null
  expect 1 inside podman build --pull=never --network host --layers=false image
  assert_contains "$ERR" 'did NOT match'
}

test_cloud_init_accepts_its_export_whose_commands_set_up_the_first_user() {
  author none
  export_as cloud-init >"$FILES/user-data"
  expect 0 inside cloud-init schema --config-file /files/user-data
  assert_contains "$OUT" 'Valid schema'

  # Not cloud-init's own boot, which would look for a cloud: only the file and the command.
  inside python3 -c 'import json, sys, yaml; json.dump(yaml.safe_load(sys.stdin), sys.stdout)' \
    <"$FILES/user-data" >user-data.json
  machine --no-binary --debian 12
  jq -r '.write_files[0].content' user-data.json | put "$(jq -r '.write_files[0].path' user-data.json)" 600
  expect 0 inside sh -c "$(jq -r '.runcmd[0] | @sh' user-data.json)"
  assert_set_up inside --user dev
}

test_actionlint_accepts_the_workflows() {
  local format lint=${BOTSTRAP_TEST_POWERSHELL:-}/bin/actionlint
  [[ -x $lint ]] || skip 'needs actionlint: run .ci/run, or set BOTSTRAP_TEST_POWERSHELL'
  for format in github-actions copilot; do
    env -i "HOME=$WORK" BOTSTRAP_MIRROR=http://127.0.0.1:9 BOTSTRAP_RELEASE_URL=https://releases.example/v1 \
      "BOTSTRAP_GIT_NAME=$GIT_NAME \${{ secrets.KEY }} \${{ (" "$BOTSTRAP_BIN" export "$format" --git-identity >"$format.yml"
  done
  expect 0 "$lint" github-actions.yml copilot.yml "$PROJECT/.github/workflows/release.yml"
}

test_the_setup_script_leaves_the_tools_on_path_for_root_and_for_a_user() {
  local user
  release
  team_registry "$FILES/team"
  printf 'BOTSTRAP_CORE_TOOLS=none\nBOTSTRAP_ACME=greet\nBOTSTRAP_REGISTRIES=acme=./team\n' >"$FILES/team.env"
  machine --with "$PREREQUISITES"
  inside "BOTSTRAP_RELEASE_URL=$RELEASE" "BOTSTRAP_GIT_NAME=$GIT_NAME" \
    botstrap export setup-script --preset /files/team.env --git-identity >"$FILES/setup.sh"
  for user in root dev; do
    machine --no-binary --user "$user" --with "$PREREQUISITES"
    expect 0 inside sh /files/setup.sh
    assert_set_up inside
    # A shell that reads no start-up file.
    expect 0 inside sh -c 'greet && botstrap doctor'
  done
}
