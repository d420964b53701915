# shellcheck shell=bash disable=SC2154 # follows common.sh
print_version() {
  local said
  said=$("$SERVICE_SERVER" --version)
  if [[ $said == Redis* ]]; then printf 'Redis '; else printf 'Valkey '; fi
  said=${said#*v=}
  echo "${said%% *}"
}

serve() {
  cd "$SERVICE_DATA" && exec "$SERVICE_SERVER" "$SERVICE_TMP/redis.conf"
}

# A password moves from the arguments, which anyone can read, to a variable.
connect() (
  local password=$SERVICE_PASSWORD rest=()
  while (($#)); do
    if [[ $1 == -a || $1 == --pass ]] && (($# > 1)); then password=$2 && shift; else rest+=("$1"); fi
    shift
  done
  redirect "${rest[@]}"
  [[ -z $password ]] || export REDISCLI_AUTH=$password
  "$SERVICE_CLIENT" -p "$SERVICE_PORT" "${words[@]}"
)

# Under access lists botstrap knows no password, and a refusal is an answer too.
is_ready() {
  connect ping | grep -E '^(PONG|NOAUTH)'
}

# shellcheck disable=SC2317,SC2329 # for the check
define_clients() {
  redis-cli() { connect "$@"; }
  valkey-cli() { connect "$@"; }
}
