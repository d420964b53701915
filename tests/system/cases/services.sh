# shellcheck shell=bash
# Local services, with the real PostgreSQL, Redis and Landlock.

DATABASES='postgresql-17 redis-server git'

# Machines share the host's network, so the usual ports may be taken.
free_port() {
  python3 -c 'import socket; print(socket.create_server(("127.0.0.1", 0)).getsockname()[1])'
}

# connected COMMAND: runs shell text with the variables that `service env` prints.
connected() {
  inside bash -c "eval \"\$(botstrap service env)\" && $1"
}

store() {
  expect 0 connected "psql -c \"create table if not exists t (v text); delete from t; insert into t values ('$1')\""
  expect 0 connected "redis-cli -p \$REDIS_PORT set v $1"
}

assert_stored() {
  expect 0 connected "psql -Atc 'select v from t' && redis-cli -p \$REDIS_PORT get v"
  assert_equal "$OUT" "$1"$'\n'"$1"
}

has_recovered() {
  inside botstrap service status --json |
    jq -e 'all(.services[]; .status == "running" and .restarts == 1)' >/dev/null
}

test_databases_keep_a_value_on_a_fresh_machine_without_docker() {
  local name
  machine --user dev
  expect 0 inside botstrap add postgresql redis --json
  assert_tools installed postgresql redis
  assert_json '[.tools[] | select(.name == "docker")] | length' 0
  # Neither package has set up a system-wide server that would take the port.
  expect 0 inside pg_lsclusters --no-header
  assert_equal "$OUT" ''
  expect 1 inside test -e /etc/init.d/redis-server

  for name in postgresql redis; do expect 0 inside botstrap service config $name "PORT=$(free_port)"; done
  expect 0 inside botstrap service start
  assert_lacks "$ERR" 'beyond loopback'
  store first
  expect 2 connected 'PGPASSWORD=wrong psql -c "select 1"'
  expect 0 connected "env -u REDISCLI_AUTH redis-cli -p \$REDIS_PORT get v"
  assert_contains "$OUT" NOAUTH

  expect 0 inside botstrap service status --json
  expect 0 inside sh -c "kill -9 $(jq -r '[.services[].pid] | join(" ")' <<<"$OUT")"
  eventually has_recovered
  assert_stored first
  expect 0 inside botstrap service restart
  assert_stored first

  for name in postgresql redis; do expect 0 inside botstrap service backup $name; done
  store second
  for name in postgresql redis; do expect 0 inside botstrap service restore $name; done
  assert_stored first
  # The machine lacks the prerequisites, which is all that doctor minds.
  expect 1 inside botstrap doctor --json
  assert_tools present postgresql redis

  expect 0 inside botstrap remove --yes redis --json
  assert_tools removed redis
  expect 1 inside sh -c 'grep -qx redis-server /proc/[0-9]*/comm'
  expect 0 inside botstrap add redis
  expect 0 inside botstrap service start
  assert_stored first
}

test_root_gets_databases_that_do_not_run_as_root() {
  local name
  machine --with "$DATABASES"
  expect 0 inside botstrap add postgresql redis
  for name in postgresql redis; do expect 0 inside botstrap service config $name "PORT=$(free_port)"; done
  expect 0 inside botstrap service start --json
  expect 0 inside grep '^Uid:' "/proc/$(jq '.services[0].pid' <<<"$OUT")/status"
  assert_equal "$(xargs <<<"$OUT")" 'Uid: 65534 65534 65534 65534'
  store first
  expect 1 connected "psql -c \"copy t to '/etc/escaped'\""
  assert_contains "$ERR" 'Permission denied'
  expect 0 inside botstrap service backup postgresql
  expect 0 inside botstrap service restore postgresql
  assert_stored first

  expect 0 inside botstrap service enable redis
  mkdir units
  inside cat .config/systemd/user/botstrap-redis.service |
    sed "s|/usr/local/bin/botstrap|$BOTSTRAP_BIN|" >units/botstrap-redis.service
  expect 0 systemd-analyze verify units/botstrap-redis.service
  assert_lacks "$OUT$ERR" botstrap-redis
}

test_stackie_blocks_run_the_real_servers_in_a_sandbox() {
  local cache_port db_port sql
  cache_port=$(free_port) db_port=$(free_port)
  machine --user dev --with "$DATABASES"
  put blocks/stackie.redis.yml <<YAML
stackie.redis:
  sources:
    brew: {name: redis, version: latest}
    scoop: {name: redis, version: latest}
  serves:
    PORT: {port: $cache_port, type: db}
  command: [redis-server, --bind, 127.0.0.1, --port, "\${serves.PORT}"]
YAML
  put blocks/stackie.postgres.yml <<YAML
stackie.postgres:
  sources:
    system: {name: postgres, version: "18.3"}
    brew: {name: postgresql, version: latest}
  vars: {USER: keeper, DB: postgres, PASSWORD: secret}
  serves:
    PORT: {port: $db_port, type: db}
  paths: {data: /var/lib/postgresql/data}
  environment:
    POSTGRES_USER: \${vars.USER}
    PGDATA: \${paths.data}
  init:
    - if:
        not_exists: \${paths.data}/PG_VERSION
        then:
          - run: {binary: initdb, args: [-D, "\${paths.data}", -U, "\${vars.USER}", --encoding=UTF8]}
          - append_file: {path: "\${paths.data}/pg_hba.conf", content: "host all all 127.0.0.1/32 md5\n"}
  command: [postgres, -D, "\${paths.data}", -p, "\${serves.PORT}"]
  health_check:
    type: command
    command: [pg_isready, -h, 127.0.0.1, -p, "\${serves.PORT}", -U, "\${vars.USER}"]
    interval: 10
    retries: 10
  allow:
    mode: merge
    permissions: [{path: /tmp, mode: rw}]
  default_hooks:
    after_init:
      - {handler: sql, source: {type: git, url: /home/dev/schema, reference: v1}, files: ["sql/*.sql"]}
YAML
  echo 'create table t (v text);' | put schema/sql/1.sql
  echo "insert into t values ('seeded');" | put schema/sql/2.sql
  inside sh -ec 'cd schema; git init -q; git add .; git -c user.name=t -c user.email=t@localhost commit -qm 1; git tag v1'

  expect 0 inside botstrap add blocks/stackie.redis.yml blocks/stackie.postgres.yml
  expect 0 inside botstrap service start redis postgres
  expect 0 inside botstrap service restart postgres
  sql=(inside psql -h 127.0.0.1 -p "$db_port" -U keeper -d postgres -Atc)
  expect 0 "${sql[@]}" 'select v from t'
  assert_equal "$OUT" seeded
  expect 0 inside redis-cli -p "$cache_port" ping
  assert_equal "$OUT" PONG

  expect 0 "${sql[@]}" "copy t to '/tmp/allowed'"
  expect 1 "${sql[@]}" "copy t to '/home/dev/escaped'"
  assert_contains "$ERR" 'Permission denied'
  expect 1 inside test -e escaped
}
