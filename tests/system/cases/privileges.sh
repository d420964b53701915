# shellcheck shell=bash
# shellcheck disable=SC2016 # snippets are expanded on the machine
# Getting root with the real sudo and doas, or without either.

# registry NAME=SNIPPET...: selects tools, each of which must make /opt/NAME or ~/NAME.
registry() {
  local entry
  inside rm -rf .config/botstrap
  mkdir -p "$FILES/registry"
  {
    echo 'tools:'
    for entry; do
      jq -nc --arg name "${entry%%=*}" --arg snippet "${entry#*=}" \
        '{name: $name, description: "d", category: "c", install: {all: $snippet},
          verify: "test -e /opt/\($name) -o -e ~/\($name)"}' | sed 's/^/  - /'
    done
  } >"$FILES/registry/core.yaml"
}

INSTALL=(botstrap install --yes --root /files)

prompts() {
  grep -c 'Password for' <<<"$OUT" || true
}

test_the_password_is_asked_once_and_only_when_needed() {
  machine --user ask
  registry 'plain=touch ~/plain'
  expect 0 converse -- "${INSTALL[@]}"
  assert_equal "$(prompts)" 0
  registry 'one=sudo touch /opt/one' 'reads=read -r a </dev/tty; touch ~/reads' 'two=sudo -k; sudo touch /opt/two'
  expect 0 converse -- botstrap plan --root /files
  assert_equal "$(prompts)" 0
  expect 0 converse 'Password for ask' $'ask\n' -- "${INSTALL[@]}"
  assert_equal "$(prompts)" 1
}

test_a_lapsed_ticket_and_a_hidden_sudo_ask_again() {
  machine --user ask
  echo 'sudo touch /opt/hidden' >"$FILES/installer.sh"
  registry 'hidden=sh /files/installer.sh' 'lapse=/usr/bin/sudo -k; touch ~/lapse' 'after=sudo touch /opt/after'
  expect 0 converse 'Password for ask' $'ask\n' 'Password for ask' $'ask\n' -- "${INSTALL[@]}"
  as_root rm -r /run/sudo/ts
  registry 'lapse=true' 'alone=sh -c "$(sed s/hidden/alone/ /files/installer.sh)"'
  expect 0 converse 'Password for ask' $'ask\n' -- "${INSTALL[@]}"
}

test_the_full_screen_steps_aside_for_a_second_password() {
  machine --user ask
  registry 'one=sudo touch /opt/one' 'lapse=/usr/bin/sudo -k; touch ~/lapse' 'two=sudo touch /opt/two'
  expect 0 converse 'enter next' $'\r' 'Git identity' $'Ada\rada@example.org\r' 'to install' y \
    'Password for ask' $'ask\n' 'Password for ask' $'ask\n' -- botstrap install --root /files
  assert_contains "$OUT" 'Done: 3 installed'
  expect 0 inside test -e /opt/two
}

test_headless_fails_at_once_with_the_reason() {
  machine --user ask
  registry 'rooted=sudo touch /opt/rooted' 'plain=touch ~/plain'
  echo '  - {name: sl, description: d, category: c, install: {linux-apt: {package: sl}}}' >>"$FILES/registry/core.yaml"
  expect 1 inside "${INSTALL[@]}" --json </dev/null
  assert_tools failed rooted sl
  assert_tools installed plain
  assert_json '[.tools[] | select(.status == "failed") | .reason | contains("password")] | all' true
}

test_ctrl_c_at_the_password_prompt_stops_the_run() {
  machine --user ask
  registry 'one=sudo touch /opt/one' 'plain=touch ~/plain'
  expect 130 converse 'Password for ask' $'\003' -- "${INSTALL[@]}"
  expect 1 inside test -e plain
}

test_snippets_that_say_sudo_work_as_root_without_it() {
  machine --bare
  registry 'a=sudo -v && sudo -E NAME=a sh -c "touch /opt/\$NAME"' 'b=echo | sudo tee /opt/b' \
    'c=test "$(sudo -u nobody id -un)" = nobody && touch /opt/c'
  expect 0 inside "${INSTALL[@]}" --json
  assert_tools installed a b c
}

test_doas_stands_in_for_sudo_and_with_neither_the_rest_is_reported() {
  machine --bare --with doas
  as_root useradd --create-home user
  echo 'permit nopass user' | put /etc/doas.conf 600
  registry 'a=sudo sh -c "echo \$https_proxy >/opt/a"'
  expect 0 inside --user user https_proxy=http://127.0.0.1:9 "${INSTALL[@]}"
  assert_equal "$(inside cat /opt/a)" http://127.0.0.1:9

  as_root rm /usr/bin/doas
  registry 'b=sudo touch /opt/b' 'plain=touch ~/plain'
  expect 1 inside --user user BOTSTRAP_CORE_TOOLS=b,plain "${INSTALL[@]}" --json
  assert_tools installed plain
  assert_json '.tools[0].reason' 'needs root, and neither sudo nor doas is installed'
  expect 0 inside --user user "${INSTALL[@]}" --json --no-sudo
  assert_tools skipped b
}

test_sudo_keeps_the_proxy_and_the_company_ca() {
  machine --user dev
  registry 'a=sudo sh -c "echo \$https_proxy \$SSL_CERT_FILE \$DEBIAN_FRONTEND >/opt/a"'
  expect 0 inside https_proxy=http://127.0.0.1:9 SSL_CERT_FILE=/files/ca.pem "${INSTALL[@]}"
  assert_equal "$(inside cat /opt/a)" 'http://127.0.0.1:9 /files/ca.pem noninteractive'
}

test_root_leaves_nothing_in_a_users_home() {
  machine --user dev
  registry 'plain=touch ~/plain'
  expect 2 inside sudo HOME=/home/dev "${INSTALL[@]}"
  assert_contains "$ERR" 'run it without sudo'
  assert_equal "$(inside find . -user root)" ''
}

test_ctrl_c_ends_what_a_step_started_under_sudo() {
  machine --user ask
  registry 'slow=sudo sh -c "trap \"\" TERM; sleep 611 & echo at rest | tr a-z A-Z; wait"'
  expect 130 converse 'Password for ask' $'ask\n' 'AT REST' $'\003' -- "${INSTALL[@]}" --verbose
  expect 1 as_root sh -c 'grep -as "^sleep.611" /proc/[0-9]*/cmdline | grep -q .'
}

test_a_full_disk_leaves_every_file_whole() {
  machine --user dev
  as_root mount -t tmpfs -o size=1m,uid=1000 home /home/dev
  registry 'a=touch ~/a' 'b=touch ~/b'
  echo '# mine' | put .bashrc
  expect 0 inside botstrap add a --root /files
  local before
  before=$(inside cat .bashrc .config/botstrap/core-tools.env)
  inside sh -c 'cat /dev/zero >filler' || true
  expect 1 inside botstrap add b --root /files
  assert_contains "$ERR" 'No space left on device'
  assert_equal "$(inside cat .bashrc .config/botstrap/core-tools.env)" "$before"
  inside rm filler
  expect 0 inside botstrap add b --root /files
  expect 0 inside botstrap history
}

test_no_command_line_and_no_file_keeps_a_proxys_password() {
  local proxy=https_proxy=http://me:SECRET@127.0.0.1:9
  machine --bare --with doas
  as_root useradd --create-home user
  printf 'permit nopass user\ndeny user as daemon\ndeny user cmd env\n' | put /etc/doas.conf 600
  printf '#!/bin/sh\necho "$*" >>/tmp/calls\nexec /usr/bin/doas "$@"\n' | put /usr/local/bin/doas 755
  registry 'other=sudo -u nobody printenv https_proxy >~/other' 'denied=sudo -u daemon true'
  echo '  - {name: sl, description: d, category: c, install: {linux-apt: {package: sl}}}' >>"$FILES/registry/core.yaml"
  expect 1 inside --user user "$proxy" "${INSTALL[@]}" --json
  assert_tools failed denied sl
  assert_equal "https_proxy=$(as_root cat /home/user/other)" "$proxy"
  assert_contains "$(inside cat /tmp/calls)" apt-get
  expect 1 as_root grep -rl SECRET /tmp
}

test_sudo_rs_gets_a_prompt_that_fits_its_frame() {
  machine --user ask --with sudo-rs
  as_root ln -s /usr/bin/sudo-rs /usr/local/bin/sudo
  registry 'one=sudo touch /opt/one'
  # It ties its ticket to the session's leader, which has to be on the machine.
  expect 0 converse 'Password:' $'ask\n' -- script -qec "${INSTALL[*]}" /dev/null
  assert_contains "$OUT" '[sudo: botstrap needs root to install packages] Password:'
}
