# shellcheck shell=bash
# Compose files, with the real PostgreSQL and Redis and no container engine.

# Machines share the host's network, so the usual ports may be taken.
unused_port() {
  python3 -c 'import socket; print(socket.create_server(("127.0.0.1", 0)).getsockname()[1])'
}

test_a_usual_compose_file_runs_on_a_fresh_machine_without_docker() {
  local db_port cache_port sql redis password="it's \$(a) \"s3cret\" \\ \${vars.X};"
  db_port=$(unused_port) cache_port=$(unused_port)
  machine --user dev
  put shop/compose.yaml <<'YAML'
services:
  db:
    image: postgres:16-alpine
    restart: unless-stopped
    command: postgres -c max_connections=42
    environment:
      POSTGRES_USER: ${DB_USER:-shop}
      POSTGRES_PASSWORD: ${DB_PASSWORD:?}
      POSTGRES_DB: my "orders"
    ports: ["${DB_PORT}:5432"]
    volumes:
      - pgdata:/var/lib/postgresql/data
      - ./init:/docker-entrypoint-initdb.d:ro
    healthcheck:
      test: ["CMD-SHELL", "pg_isready -h db -p 5432 -U $$POSTGRES_USER"]
      interval: 5s
  cache:
    image: redis:8
    command: [redis-server, --requirepass, "${DB_PASSWORD}"]
    ports: ["127.0.0.1:${CACHE_PORT}:6379"]
    depends_on: {db: {condition: service_healthy}}
    healthcheck: {test: [CMD, redis-cli, -a, "${DB_PASSWORD}", incr, checks]}
  mail:
    image: axllent/mailpit
volumes:
  pgdata:
YAML
  printf '%s\n' "DB_PORT=$db_port" "CACHE_PORT=$cache_port" "DB_PASSWORD='${password//\'/\\\'}'" | put shop/.env 600
  echo "create table t (v text); insert into t values ('sql');" | put shop/init/1.sql
  put shop/init/2.sh 755 <<'SH'
#!/bin/sh
printf '%s\n' "$POSTGRES_PASSWORD"
psql -U "$POSTGRES_USER" -d "$POSTGRES_DB" -c "insert into t values ('shell')" && test ! -e ~/fail
SH

  expect 0 inside botstrap add shop/compose.yaml
  assert_contains "$OUT$ERR" 'mail: left out: botstrap has no native server for axllent/mailpit'
  assert_contains "$OUT$ERR" 'in place of postgres:16-alpine'
  assert_lacks "$OUT$ERR" 'in place of redis'
  assert_lacks "$OUT$ERR" s3cret
  # A set-up that failed half-way starts again from nothing.
  inside touch fail
  expect 1 inside botstrap service start
  assert_contains "$ERR" 'shop.cache needs shop.db, which did not start'
  assert_lacks "$ERR" s3cret
  inside rm fail
  expect 0 inside botstrap service start
  assert_lacks "$ERR" 'beyond loopback'

  sql=(psql -h 127.0.0.1 -p "$db_port" -U shop -d 'my "orders"' -Atc)
  redis=(inside "REDISCLI_AUTH=$password" redis-cli -p "$cache_port")
  expect 0 inside "PGPASSWORD=$password" "${sql[@]}" "select string_agg(v, ' '), current_setting('max_connections') from t"
  assert_equal "$OUT" 'sql shell|42'
  expect 2 inside PGPASSWORD=wrong "${sql[@]}" 'select 1'
  expect 0 "${redis[@]}" exists checks
  assert_equal "$OUT" 1
  expect 0 "${redis[@]}" set v kept
  expect 0 inside redis-cli -p "$cache_port" get v
  assert_contains "$OUT" NOAUTH
  # shellcheck disable=SC2016 # expanded on the machine
  expect 0 inside bash -c 'eval "$(botstrap service env shop)" && PGPASSWORD= psql "$POSTGRES_URL" -c "select 1"'
  expect 1 inside sh -c 'grep -rl "s3[c]ret" /proc/[0-9]*/cmdline .local/state/botstrap/services'
  expect 0 inside sh -c 'grep -rlZ s3cret .config .local | xargs -0 stat -c %a | sort -u'
  assert_equal "$OUT" 600

  # Another project in a folder of the same name.
  echo 'services: {db: {image: postgres, environment: {POSTGRES_PASSWORD: other}}}' | put work/shop/compose.yaml
  expect 0 inside botstrap add work/shop/compose.yaml
  expect 0 inside botstrap service start shop-2
  # shellcheck disable=SC2016
  expect 0 inside bash -c 'eval "$(botstrap service env shop-2.db)" && psql -Atc "select to_regclass(\$\$t\$\$) is null"'
  assert_equal "$OUT" t

  # The data outlasts removal, another password, and another name for the service.
  expect 0 inside botstrap remove --yes shop
  expect 2 inside "PGPASSWORD=$password" "${sql[@]}" 'select 1'
  inside sed -i 's/^  db:/  pg:/; s/{db:/{pg:/; s/-h db/-h pg/' shop/compose.yaml
  expect 0 inside DB_PASSWORD=changed botstrap add shop/compose.yaml
  expect 0 inside botstrap service start shop
  expect 0 inside PGPASSWORD=changed "${sql[@]}" 'select count(*) from t'
  assert_equal "$OUT" 2
  expect 0 inside REDISCLI_AUTH=changed redis-cli -p "$cache_port" get v
  assert_equal "$OUT" kept
}
