# shellcheck shell=bash disable=SC2034,SC2154 # a server's own script follows
# What the servers' scripts share. Every value arrives in a variable, so none is read as code.
# The lists among them were quoted by botstrap.
options=() init_sources=() words=()
eval "options=(${SERVICE_OPTIONS-}) init_sources=(${SERVICE_INIT_SOURCES-})"

# Puts a client's arguments in `words`, with the container's host and port turned into this machine's.
redirect() {
  local word flag previous=
  words=()
  for word; do
    for flag in '' -h --host= -p -P --port=; do
      [[ -n $flag || $previous == -[hpP] || $previous == --host || $previous == --port ]] || continue
      case $word in
      "$flag$SERVICE_HOST_NAME" | "${flag}localhost" | "${flag}0.0.0.0" | "$flag$HOSTNAME")
        [[ $flag == -[pP] ]] || word=${flag}127.0.0.1
        ;;
      "$flag$SERVICE_INNER_PORT") word=$flag$SERVICE_PORT ;;
      esac
    done
    words+=("$word")
    previous=$word
  done
}

check_as_the_file_says() {
  define_clients
  # The check may name the container's own address.
  # shellcheck disable=SC2317,SC2329 # for the check
  hostname() { echo 127.0.0.1; }
  eval "$SERVICE_CHECK"
}

# Starts the server for the set-up alone, with its socket in the new folder $private.
start_privately() {
  private=$(mktemp -d /tmp/botstrap.XXXXXX)
  serve_privately &
  server=$!
  trap 'kill "-$stop_signal" "$server" 2>/dev/null; wait "$server" || :; rm -rf "$private"' EXIT
  until answers_privately >/dev/null 2>&1; do
    kill -0 "$server" 2>/dev/null || exit 1
    sleep 0.05
  done
}

# Runs the image's init scripts in the order of their names.
run_init_scripts() {
  local folder=$SERVICE_TMP/init file
  mkdir -p "$folder"
  set -- "${init_sources[@]}"
  while (($#)); do
    if [[ ! -e $1 ]]; then
      echo "there is no $1, so it adds no init script"
    elif [[ -n $2 ]]; then
      [[ $2 == */* ]] || ln -sfn "$1" "$folder/$2"
    else
      for file in "$1"/*; do
        [[ ! -e $file || -e $folder/${file##*/} ]] || ln -s "$file" "$folder/"
      done
    fi
    shift 2
  done
  for file in "$folder"/*; do
    [[ -e $file ]] || continue
    echo "init script ${file##*/}"
    # shellcheck disable=SC1090 # the project's own file
    case $file in
    *.sh) if [[ -x $file ]]; then "$file"; else (source "$file"); fi ;;
    *.sql) docker_process_sql <"$file" ;;
    *.sql.gz) gzip -dc <"$file" | docker_process_sql ;;
    *.sql.xz) xz -dc <"$file" | docker_process_sql ;;
    *.sql.zst) zstd -dc <"$file" | docker_process_sql ;;
    *) echo 'left out, as in the image: it is neither SQL nor a shell script' ;;
    esac
  done
}
