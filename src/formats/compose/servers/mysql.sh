# shellcheck shell=bash disable=SC2154,SC2034 # follows common.sh
stop_signal=TERM
server_options=(--no-defaults --character-set-server=utf8mb4 "${options[@]}" --datadir="$SERVICE_DATA")
own_options=(--init-file="$SERVICE_TMP/accounts.sql" --pid-file=mysql.pid --loose-mysqlx=OFF)

is_mariadb() {
  [[ $("$SERVICE_SERVER" --version) == *MariaDB* ]]
}

print_version() {
  if is_mariadb; then printf 'MariaDB '; else printf 'MySQL '; fi
  "$SERVICE_SERVER" --version | sed -E 's/.* Ver ([0-9.]*).*/\1/'
}

serve() {
  exec "$SERVICE_SERVER" "${server_options[@]}" "${own_options[@]}" --socket=mysql.sock \
    --bind-address="$SERVICE_ADDRESSES" --port="$SERVICE_PORT"
}

serve_privately() {
  exec "$SERVICE_SERVER" "${server_options[@]}" "${own_options[@]}" --socket="$private/socket" --skip-networking
}

answers_privately() {
  MYSQL_PWD=$SERVICE_ROOT_PASSWORD "$SERVICE_CLIENT" --no-defaults -hlocalhost --socket="$private/socket" -uroot -e 'SELECT 1'
}

# connect PROGRAM ARGUMENT...: a password moves from the arguments, which anyone can read, to a variable.
connect() {
  local program=$1 password=$SERVICE_ROOT_PASSWORD word rest=()
  for word in "${@:2}"; do
    case $word in
    --password=*) password=${word#*=} ;;
    -p?*) password=${word#-p} ;;
    --socket=* | --protocol=*) ;;
    *) rest+=("$word") ;;
    esac
  done
  redirect "${rest[@]}"
  MYSQL_PWD=$password command "$program" --no-defaults -h127.0.0.1 -P"$SERVICE_PORT" -uroot "${words[@]}"
}

is_ready() {
  connect "$SERVICE_CLIENT" -e 'SELECT 1'
}

# shellcheck disable=SC2317,SC2329 # for the check
define_clients() {
  mysql() { connect "$SERVICE_CLIENT" "$@"; }
  mariadb() { mysql "$@"; }
  mysqladmin() { connect "$(type -P mariadb-admin || echo mysqladmin)" "$@"; }
  mariadb-admin() { mysqladmin "$@"; }
  # The mariadb image's own check.
  healthcheck.sh() { is_ready; }
}

# Init scripts know it by this name.
docker_process_sql() {
  MYSQL_PWD=$SERVICE_ROOT_PASSWORD mysql -uroot --default-character-set=utf8mb4 --comments \
    ${SERVICE_DATABASE:+"--database=$SERVICE_DATABASE"} "$@"
}

initialise() {
  set -eo pipefail
  local name
  if is_mariadb; then
    # Its script splits a path at spaces.
    (cd "$SERVICE_DATA" && mariadb-install-db --no-defaults --datadir=. --skip-test-db --skip-name-resolve \
      --auth-root-authentication-method=socket --auth-root-socket-user=root >/dev/null)
  else
    "$SERVICE_SERVER" "${server_options[@]}" --initialize-insecure
  fi
  start_privately
  # The system's configuration would send an init script's client to the system's own server.
  for name in mysql mariadb; do
    # shellcheck disable=SC2016 # expanded when it runs
    printf '#!/bin/sh\nexec "$SERVICE_CLIENT" --no-defaults -hlocalhost --socket="$MYSQL_UNIX_PORT" "$@"\n' >"$private/$name"
    chmod +x "$private/$name"
  done
  export PATH=$private:$PATH MYSQL_UNIX_PORT=$private/socket
  run_init_scripts
}
