# shellcheck shell=bash
# StartOS packages, with the real podman, curl and tor.

# shellcheck source=tests/system/helpers/podman.sh
source "$SYSTEM/helpers/podman.sh"

STARTOS_DATA=.local/share/botstrap/services
AUTHORITY=.local/share/botstrap/authority

# It has a network of its own, since podman makes a bridge. Its image `base` is busybox.
podman_machine() {
  machine --offline --with 'podman runc busybox-static aardvark-dns nftables iptables ca-certificates curl tor' \
    --env PODMAN_IGNORE_CGROUPSV1_WARNING=1
  printf '[storage]\ndriver = "vfs"\nrunroot = "/run/vfs"\ngraphroot = "/srv/vfs"\n' | put /etc/containers/storage.conf
  configure_podman
  echo 'DisableNetwork 1' | put /etc/tor/torrc-defaults
  inside sh -ec 'mkdir -p image/bin; cp /usr/bin/busybox image/bin; chroot image /bin/busybox --install -s /bin
    tar -cC image . | podman import -q --change "ENV PATH=/bin" - base'
}

# package ID VERSION: writes ID/manifest.yaml, with the further fields on standard input, and tags its image.
# Its server shows the files of its volume.
package() {
  inside podman tag base "start9/$1/main:$2" </dev/null
  cat - <(cat <<YAML
id: $1
title: Files on the web
version: $2
main:
  type: docker
  image: main
  entrypoint: sh
  args: [-c, "trap exit TERM; touch /data/note; httpd -f -h /data & wait"]
  mounts: {main: /data, cert: /cert}
health-checks:
  web: {name: Web, success-message: The note is served, type: docker, image: main, inject: true,
        entrypoint: wget, args: [-qO/dev/null, "http://127.0.0.1/note"]}
volumes:
  main: {type: data}
  cert: {type: certificate, interface-id: main}
interfaces:
  main: {lan-config: {443: {ssl: true, internal: 80}}, tor-config: {port-mapping: {80: "80"}}, ui: true}
YAML
  ) | put "$1/manifest.yaml"
}

# procedure SCRIPT: a procedure in a container of its own.
procedure() {
  jq -cn --arg script "$1" '{type: "docker", image: "main", entrypoint: "sh", args: ["-c", $script], "io-format": "json"}'
}

assert_served() {
  expect 0 inside curl -fsS "http://127.0.0.1:8080/$1"
  assert_equal "$OUT" "$2"
}

test_a_startos_manifest_runs_in_podman() {
  podman_machine
  package notes 1.2.0 <<YAML
actions:
  write:
    allowed-statuses: [running]
    implementation: $(procedure "cat >/data/note; echo '{\"version\": \"0\", \"message\": \"Written\"}'")
backup:
  create: {type: docker, image: main, entrypoint: cp, args: [/data/note, /out/], mounts: {BACKUP: /out, main: /data}}
  restore: {type: docker, image: main, entrypoint: cp, args: [/in/note, /data/], mounts: {BACKUP: /in, main: /data}}
YAML
  inside sh -ec 'podman save -qo notes/image.tar start9/notes/main:1.2.0; podman rmi start9/notes/main:1.2.0'

  expect 0 inside botstrap add notes/manifest.yaml --json
  assert_tools installed notes
  expect 1 inside botstrap service action notes write text=early
  assert_contains "$ERR" 'only while notes is running'
  expect 0 inside botstrap service start notes
  expect 0 inside botstrap service status notes
  assert_contains "$OUT" 'Web: healthy (The note is served)'
  expect 0 inside botstrap service action notes write text=first
  assert_equal "$OUT" Written
  expect 0 inside botstrap service backup notes
  expect 0 inside botstrap service action notes write text=second
  expect 0 inside botstrap service restore notes --json
  assert_contains "$(inside cat "$(jq -r .replaced <<<"$OUT")/files/main/note")" second
  assert_served note '{"text":"first"}'

  echo 'dependencies: {notes: {version: ^2.0, requirement: {type: required}}}' | package reader 1.0
  expect 2 inside botstrap add reader/manifest.yaml
  assert_contains "$ERR" 'reader needs notes ^2.0, but notes is 1.2.0'

  expect 0 inside botstrap service stop notes
  expect 0 inside podman ps --all --quiet
  assert_equal "$OUT" ''
  expect 0 inside botstrap remove --yes notes --json
  assert_tools removed notes
  expect 0 inside test -s $STARTOS_DATA/startos.notes/current/files/main/note
}

test_two_startos_packages_talk_configure_and_migrate() {
  local config onion
  podman_machine
  config="config:
  get: $(procedure "echo \"{\\\"config\\\": \$(cat /data/config || echo '{\"shared\":false}')}\"")
  set: $(procedure 'cat >/data/config')"
  package notes 1.0.0 <<<"$config"
  package reader 1.0.0 <<YAML
dependencies:
  notes:
    version: ">=1"
    requirement: {type: required}
    config:
      check: $(procedure 'grep -q "shared.:true" || { echo the notes are not shared >&2; exit 1; }')
      auto-configure: $(procedure 'sed s/false/true/')
actions:
  fetch: {implementation: {type: docker, inject: true, entrypoint: wget, args: [-qO-, "http://notes.embassy/config"]}}
YAML
  expect 0 inside botstrap add notes/manifest.yaml reader/manifest.yaml
  expect 0 inside botstrap service config reader main=8081
  expect 0 inside botstrap service start reader
  assert_contains "$ERR$OUT" 'reader has set shared in the configuration of notes'
  expect 0 inside botstrap service action reader fetch
  assert_equal "$OUT" '{"shared":true}'

  # Nothing trusts the authority unless it is told to.
  expect 0 inside curl -fsS --cacert $AUTHORITY/ca.pem https://localhost:8443/config
  assert_equal "$OUT" '{"shared":true}'
  expect 0 inside curl -fsS --cacert $AUTHORITY/ca.pem https://127.0.0.1:8444/note
  expect 60 inside curl -fsS https://localhost:8443/config
  expect 60 inside curl -fsS --cacert $AUTHORITY/ca.pem --resolve reader.embassy:8443:127.0.0.1 https://reader.embassy:8443/
  assert_equal "$(inside stat -c %a $AUTHORITY $AUTHORITY/ca.key | xargs)" '700 600'
  expect 0 inside openssl verify -x509_strict -CAfile $AUTHORITY/ca.pem -verify_hostname notes.embassy \
    $STARTOS_DATA/startos.notes/current/files/cert/main.cert.pem
  expect 0 inside botstrap service stop reader

  expect 1 inside sh -c 'grep -qx tor /proc/[0-9]*/comm'
  expect 0 inside botstrap service config notes onion=on
  package notes 2.0.0 <<YAML
$config
migrations:
  from: {"<2": $(procedure '{ echo -n "from "; cat; } >/data/note')}
  to: {"<2": $(procedure '{ echo -n "to "; cat; } >/data/note')}
YAML
  expect 0 inside botstrap update --tools notes
  assert_contains "$ERR$OUT" 'migrated notes from 1.0.0 to 2.0.0'
  assert_served note 'from "1.0.0"'
  expect 0 inside botstrap service status notes --json
  onion=$(jq -r '.services[0].onion.main' <<<"$OUT")
  [[ $onion =~ ^[a-z2-7]{56}\.onion$ ]] || fail "no onion address: $onion"
  expect 0 inside openssl verify -CAfile $AUTHORITY/ca.pem -verify_hostname "$onion" \
    $STARTOS_DATA/startos.notes/current/files/cert/main.cert.pem

  package notes 3.0.0 <<<"migrations: {from: {'*': $(procedure 'rm /data/*; echo out of luck >&2; exit 1')}}"
  expect 1 inside botstrap update --tools notes
  assert_contains "$ERR$OUT" 'out of luck'
  expect 0 inside botstrap undo --yes
  expect 0 inside botstrap service start notes
  assert_contains "$ERR$OUT" "$onion"
  assert_served note 'from "1.0.0"'
  assert_served config '{"shared":true}'

  package notes 1.0.0 <<<"$config"
  expect 0 inside botstrap add notes/manifest.yaml
  assert_served note 'to "1.0.0"'
  expect 0 inside botstrap service stop
  expect 1 inside sh -c 'grep -qx tor /proc/[0-9]*/comm'
  expect 7 inside curl -sS https://localhost:8443/
}

test_a_compose_container_keeps_the_volumes_of_its_image() {
  podman_machine
  inside sh -ec 'mkdir image/store; echo from the image >image/store/rows
    tar -cC image . | podman import -q --change "ENV PATH=/bin" --change "VOLUME /store" - localhost/counter'
  put shop/compose.yaml <<'YAML'
services:
  rows:
    image: localhost/counter
    command: [sh, -c, "trap exit TERM; echo started >>/store/rows; sleep 600 & wait"]
YAML
  # shellcheck disable=SC2317 # called through eventually
  rows_are() { [[ $(inside sh -c "cat $STARTOS_DATA/compose.*/current/files/anonymous-store/rows" | xargs) == "$1" ]]; }
  expect 0 inside botstrap add shop/compose.yaml
  expect 0 inside botstrap service start shop
  eventually rows_are 'from the image started'
  expect 0 inside botstrap service restart shop
  eventually rows_are 'from the image started started'
  expect 0 inside botstrap service stop shop
  assert_equal "$(inside podman volume ls --quiet)" ''
}
