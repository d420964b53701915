# shellcheck shell=bash disable=SC2154,SC2034 # follows common.sh
stop_signal=INT
# The account that the server was last given, so that a changed file changes it too.
account_file=$SERVICE_DATA/botstrap-account
account="$POSTGRES_USER
$POSTGRES_HOST_AUTH_METHOD
$POSTGRES_DB
$POSTGRES_PASSWORD."
export LC_ALL=C PGDATA=$SERVICE_DATA PGHOST=127.0.0.1 PGPORT=$SERVICE_PORT
export PGUSER=$POSTGRES_USER PGPASSWORD=$POSTGRES_PASSWORD
# Debian keeps major versions side by side; the data's own comes first.
[[ ! -f $PGDATA/PG_VERSION ]] || PATH=/usr/lib/postgresql/$(<"$PGDATA/PG_VERSION")/bin:$PATH

print_version() {
  echo "PostgreSQL $(postgres --version | cut -d' ' -f3)"
}

serve() {
  exec postgres -c logging_collector=off "${options[@]}" -p "$SERVICE_PORT" \
    -c "listen_addresses=$SERVICE_ADDRESSES" -c unix_socket_directories= -c "data_directory=$PGDATA"
}

serve_privately() {
  exec postgres -c logging_collector=off "${options[@]}" -p "$SERVICE_PORT" \
    -c log_min_messages=fatal -c listen_addresses= -c "unix_socket_directories=$private" -c "data_directory=$PGDATA"
}

answers_privately() {
  pg_isready -h "$private" -d template1
}

is_ready() {
  pg_isready -d template1
}

# shellcheck disable=SC2317,SC2329 # for the check
define_clients() {
  pg_isready() { redirect "$@" && command pg_isready "${words[@]}"; }
  psql() { redirect "$@" && command psql -X "${words[@]}"; }
}

# Init scripts know it by this name.
docker_process_sql() {
  PGDATABASE=$POSTGRES_DB psql -X -v ON_ERROR_STOP=1 --no-password "$@"
}

# set_account SUPERUSER
set_account() {
  export PGHOST=$private PGCLIENTENCODING=UTF8
  psql -Xq -v ON_ERROR_STOP=1 -U "$1" -d template1 <<'SQL'
SET log_statement = none;
SET log_min_duration_statement = -1;
SET log_min_error_statement = panic;
SET password_encryption = 'scram-sha-256';
\set user `printf %s "$POSTGRES_USER"`
\set database `printf %s "$POSTGRES_DB"`
\set password `printf %s. "$POSTGRES_PASSWORD"`
SELECT format('CREATE ROLE %I SUPERUSER LOGIN', :'user') WHERE NOT EXISTS (SELECT FROM pg_roles WHERE rolname = :'user') \gexec
SELECT format('ALTER ROLE %I PASSWORD %L', :'user', nullif(left(:'password', -1), '')) \gexec
SELECT format('CREATE DATABASE %I OWNER %I', :'database', :'user') WHERE NOT EXISTS (SELECT FROM pg_database WHERE datname = :'database') \gexec
SQL
}

initialise() {
  set -eo pipefail
  local locale init_options=()
  eval "init_options=($SERVICE_INIT_OPTIONS)"
  locale=$(locale -a | grep -iE '^(C|en_US)\.UTF-?8$' | tail -n 1) || :
  "$SERVICE_INIT" -U "$POSTGRES_USER" --encoding=UTF8 --locale="${locale:-C}" \
    --auth-local=trust --auth-host="$POSTGRES_HOST_AUTH_METHOD" "${init_options[@]}" >/dev/null
  echo "host all all all $POSTGRES_HOST_AUTH_METHOD" >>"$PGDATA/pg_hba.conf"
  start_privately
  set_account "$POSTGRES_USER"
  run_init_scripts
  (umask 077 && echo "$account" >"$account_file")
}

update_account() {
  set -eo pipefail
  local user method rules
  [[ $(<"$account_file") != "$account" ]] || return 0
  { IFS= read -r user && read -r method; } <"$account_file"
  rules=$(sed -E "s/^(host.*[[:space:]])$method\$/\1$POSTGRES_HOST_AUTH_METHOD/" "$PGDATA/pg_hba.conf")
  echo "$rules" >"$PGDATA/pg_hba.conf"
  start_privately
  set_account "$user"
  echo "$account" >"$account_file"
}
