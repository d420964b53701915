# shellcheck shell=bash
# The real podman and docker, pulling from a real registry in a network of the machine's own.

# shellcheck source=tests/system/helpers/managers.sh
source "$SYSTEM/helpers/managers.sh"

IMAGE=localhost:5000/demo:1

# machine_with_registry BOX OPTION...
machine_with_registry() {
  machine --offline --with "$PREREQUISITES docker-cli docker-registry docker.io podman runc" "$@"
  echo '{version: 0.1, http: {addr: "127.0.0.1:5000"}, storage: {filesystem: {rootdirectory: /srv/images}}}' |
    put /etc/registry.yml
  as_root OTEL_TRACES_EXPORTER=none docker-registry serve /etc/registry.yml &>registry.log &
  eventually grep -qs 'listening on' registry.log
}

# push ENGINE FILE: the tag now names an image that holds this one file from /etc.
push() {
  tar -cC /etc "$2" | as_root "$1" import - "$IMAGE"
  as_root "$1" push --quiet "$IMAGE"
  as_root "$1" rmi "$IMAGE"
}

# pull_update_and_remove ENGINE
pull_update_and_remove() {
  push "$1" passwd
  entry demo all "{image: \"$IMAGE\"}" "sudo $1 image inspect $IMAGE" | registry
  expect 0 botstrap install --yes
  assert_tools installed demo
  expect 0 botstrap update --tools
  assert_tools present demo

  as_root "$1" tag "$IMAGE" old
  push "$1" shells
  as_root "$1" tag old "$IMAGE"
  expect 0 botstrap update --tools
  assert_tools updated demo

  as_root "$1" create --name holder --network none "$IMAGE" true
  expect 2 botstrap remove --yes demo
  assert_contains "$OUT" 'container holder'
  as_root "$1" rm holder
  expect 0 botstrap remove --yes demo
  assert_equal "$(as_root "$1" images --quiet "$IMAGE")" ''
}

test_podman_serves_where_docker_has_no_daemon() {
  machine_with_registry
  # The machine's root is an overlay, on which an engine cannot stack its own.
  printf '[storage]\ndriver = "vfs"\nrunroot = "/run/vfs"\ngraphroot = "/var/lib/vfs"\n' |
    put /etc/containers/storage.conf
  printf '[engine]\nruntime = "runc"\ncgroup_manager = "cgroupfs"\nevents_logger = "file"\n' |
    put /etc/containers/containers.conf
  printf '[[registry]]\nlocation = "localhost:5000"\ninsecure = true\n' |
    put /etc/containers/registries.conf.d/test.conf
  pull_update_and_remove podman
}

test_docker_for_a_user_outside_its_group() {
  machine_with_registry --user dev
  as_root rm /usr/bin/podman
  as_root dockerd --storage-driver vfs --bridge none --iptables=false --ip6tables=false &>dockerd.log &
  defer tail dockerd.log
  eventually grep -qs 'API listen on' dockerd.log
  expect 1 inside docker info
  pull_update_and_remove docker
}
