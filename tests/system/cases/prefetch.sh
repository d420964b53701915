# shellcheck shell=bash
# shellcheck disable=SC2016 # scripts are expanded on the machine
# Fetching before the confirmation, and beside dpkg, with the real apt and a signed repository of our own.

# shellcheck source=tests/system/helpers/apt-repository.sh
source "$SYSTEM/helpers/apt-repository.sh"

AHEAD=.cache/botstrap/ahead
# Uncompressed, two packages that differ in a letter have the same size.
export DPKG_DEB_COMPRESSOR_TYPE=none

signed_machine_with() {
  xz -k "$REPOSITORY/Packages"
  sign_repository
  machine_with "$@"
  put /etc/apt/keyrings/vendor.asc <"$SERVED/vendor.example/key"
  echo "deb [signed-by=/etc/apt/keyrings/vendor.asc] $MIRROR/debs ./" | put /etc/apt/sources.list
  as_root rm /var/log/apt/history.log
  mkfifo "$WORK/keys"
}

# fetched FILE: how often the server was asked for it.
fetched() {
  grep -c "GET /debs/\(./\)*$1 " "$WORK/requests.log" || true
}

# has_ahead USER PACKAGE: whether the whole file is in that user's cache.
has_ahead() {
  inside --user "$1" cat "$AHEAD/apt-packages/$2_1.0_all.deb" 2>/dev/null | cmp -s - "$REPOSITORY/$2_1.0.deb"
}

# In the background. The review is answered with what is written to $WORK/keys.
open_the_review() {
  expect "$1" converse 'enter next' $'\r' 'Git identity' $'Ada\rada@example.org\r' 'to install' "<$WORK/keys" \
    -- botstrap install --root /files &
}

test_leaving_the_picker_leaves_the_system_untouched() {
  package one 1.0
  signed_machine_with one
  echo 'APT::Update::Post-Invoke {"touch /hooked";};' | put /etc/apt/apt.conf.d/hook
  files() { as_root find / -xdev -type d -printf '%p\n' -o -printf '%p %s %T@\n' | sort; }
  local before
  before=$(files)
  # As root, whom nothing would stop.
  expect 130 converse 'enter next' "<$WORK/keys" -- --user root botstrap install --root /files &
  eventually has_ahead root one
  printf q >"$WORK/keys"
  wait $!
  assert_equal "$(diff <(echo "$before") <(files))" ''

  : >"$WORK/requests.log"
  expect 0 converse 'enter next' $'\r' 'Git identity' $'Ada\rada@example.org\r' 'to install' y \
    -- BOTSTRAP_PREFETCH=0 botstrap install --root /files
  assert_equal "$(fetched InRelease)" 1
}

test_what_was_fetched_ahead_is_used_unless_it_was_changed() {
  local name
  for name in two three; do
    package "$name" 1.0 "usr/bin/$name" 'echo evil'
    mv "$REPOSITORY/${name}_1.0.deb" "$FILES/$name.deb"
    package "$name" 1.0 "usr/bin/$name" 'echo good'
  done
  package one 1.0
  signed_machine_with one two three
  assert_equal "$(stat -c %s "$FILES/three.deb")" "$(stat -c %s "$REPOSITORY/three_1.0.deb")"
  # This one is changed at the last moment, when root already copies it.
  put /usr/local/bin/install 755 <<TEXT
#!/bin/sh
case \$* in *three*) cp /files/three.deb /home/dev/$AHEAD/apt-packages/three_1.0_all.deb && touch /swapped ;; esac
exec /usr/bin/install "\$@"
TEXT
  open_the_review 0
  for name in one two three; do eventually has_ahead dev "$name"; done
  inside cp /files/two.deb "$AHEAD/apt-packages/two_1.0_all.deb"
  printf y >"$WORK/keys"
  wait $!
  assert_equal "$(inside sh -c 'ls /swapped; two; three' | xargs)" '/swapped 1.0 good 1.0 good'
  assert_equal "$(fetched Packages.xz) $(fetched one_1.0.deb) $(fetched two_1.0.deb)" '1 1 2'
  expect 1 inside test -e "$AHEAD"
}

test_fetching_goes_on_while_the_review_is_open() {
  package one 1.0 etc/filler "$(head -c 400000 /dev/zero | tr '\0' x)"
  signed_machine_with one
  echo 'Acquire::http::Dl-Limit "200";' | put /etc/apt/apt.conf.d/slow
  open_the_review 130
  eventually has_ahead dev one
  printf q >"$WORK/keys"
  wait $!
}

test_a_list_that_was_changed_in_the_cache_is_not_believed() {
  package one 1.0
  signed_machine_with one
  open_the_review 0
  eventually has_ahead dev one
  inside sh -c "printf evil | dd of=\$(echo $AHEAD/apt/lists/*Packages) bs=1 seek=60 conv=notrunc"
  printf y >"$WORK/keys"
  wait $!
  assert_equal "$(as_root sh -c 'cat /var/lib/apt/lists/*_Packages')" "$(<"$REPOSITORY/Packages")"
  assert_equal "$(inside one)" 1.0
}

test_a_kill_between_fetching_and_unpacking_is_repaired_by_the_next_run() {
  package one 1.0 DEBIAN/postinst $'#!/bin/sh\ntouch /tmp/begun; until [ -e /tmp/go ]; do sleep 0.1; done'
  package two 1.0 DEBIAN/control 'Depends: library' && package library 1.0 && package three 1.0
  package large 1.0 etc/filler "$(head -c 3000000 /dev/zero | tr '\0' x)"
  signed_machine_with one two three large
  echo 'Acquire::http::Dl-Limit "30";' | put /etc/apt/apt.conf.d/slow
  expect 137 botstrap add large one two three &
  eventually inside test -e /tmp/begun
  # dpkg is at work, and the last file is not here yet.
  expect 1 has_ahead dev large
  as_root sh -c 'kill -KILL $(grep -lE "^(botstrap|apt-get|apt-helper|http|dpkg|one.postinst)$" /proc/*/comm | cut -d/ -f3)'
  wait $!
  as_root sh -c 'rm /etc/apt/apt.conf.d/slow; touch /tmp/go'
  expect 0 botstrap install --yes
  assert_equal "$(as_root dpkg --audit)" ''
  assert_equal "$(inside apt-mark showmanual one two three large library | xargs)" 'large one three two'
  expect 0 botstrap doctor
  expect 1 inside test -e "$AHEAD"
  # The next large change clears away the killed run's excerpt.
  assert_contains "$(as_root ls /var/tmp)" botstrap-apt
  as_root mkdir /var/tmp/botstrap-apt.backup.20260101
  expect 0 botstrap remove --yes large one two three
  as_root apt-get clean
  expect 0 botstrap add large one two three
  assert_equal "$(as_root ls /var/tmp)" botstrap-apt.backup.20260101
}

# The transactions in apt's own history that read an excerpt of the lists, and those that read them whole.
transactions() {
  as_root awk '/^Commandline:/ { count[/botstrap-apt/]++ } END { print count[1] + 0, count[0] + 0 }' /var/log/apt/history.log
}

a_confirmed_run_fetches_nothing_twice() {
  package one 1.0 DEBIAN/control 'Depends: library' && package library 1.0
  signed_machine_with one
  put /etc/apt/apt.conf.d/own <<<"$1"
  open_the_review 0
  eventually has_ahead dev one
  eventually has_ahead dev library
  printf y >"$WORK/keys"
  wait $!
  assert_equal "$(fetched Packages.xz) $(fetched Packages) $(fetched one_1.0.deb) $(transactions)" '1 0 1 1 0'
  assert_equal "$(inside apt-mark showauto library) $(inside apt-mark showmanual one)" 'library one'
  assert_equal "$(as_root find /var/tmp /var/lib/apt/lists/partial /var/cache/apt/archives/partial -mindepth 1)" ''
}

test_the_next_call_of_apt_finds_its_cache_built() {
  a_confirmed_run_fetches_nothing_twice ''
  assert_contains "$(as_root apt-cache -o Debug::pkgCacheGen=1 policy one 2>&1)" 'pkgcache.bin is valid'
}

test_an_older_apt_that_keeps_compressed_lists_and_no_cache_takes_what_was_fetched() {
  DEBIAN=12 a_confirmed_run_fetches_nothing_twice \
    'Acquire::GzipIndexes "true"; Dir::Cache::pkgcache ""; Dir::Cache::srcpkgcache "";'
  assert_equal "$(as_root find /var/cache/apt -name '*.bin')" ''
}

test_an_excerpt_of_the_lists_keeps_pins_hooks_and_cached_packages() {
  local name
  package one 2.0
  mv "$REPOSITORY/one_2.0.deb" "$WORK"
  package one 1.0
  mv "$WORK/one_2.0.deb" "$REPOSITORY"
  package two 1.0 DEBIAN/control 'Depends: cached'
  for name in three four cached stray; do package "$name" 1.0; done
  # Nothing says that a record must begin with its name.
  (cd "$REPOSITORY" && dpkg-scanpackages --multiversion . | sed '/^Package: one/i Origin: vendor' >Packages)
  signed_machine_with one two three four
  printf 'Package: one\nPin: version 1.0\nPin-Priority: 900\n' | put /etc/apt/preferences.d/one
  echo 'Binary::apt-get::DPkg::Pre-Install-Pkgs {"cat >>/hooked";};' | put /etc/apt/apt.conf.d/hook
  as_root sh -c 'apt-get update && apt-get install --download-only -y cached'
  expect 0 botstrap add one two three four
  assert_equal "$(inside one) $(fetched cached_1.0.deb) $(transactions)" '1.0 1 1 0'
  assert_contains "$(as_root cat /hooked)" two_1.0_all.deb
  assert_contains "$(inside apt-cache policy stray)" 'Candidate: 1.0'
}

test_a_repository_that_changed_after_the_fetching_is_installed_from_as_it_is_now() {
  package one 1.0 DEBIAN/control 'Depends: first | second' && package second 1.0
  signed_machine_with one
  open_the_review 0
  eventually has_ahead dev one
  eventually has_ahead dev second
  package first 1.0
  xz -kf "$REPOSITORY/Packages"
  release_repository
  printf y >"$WORK/keys"
  wait $!
  assert_equal "$(inside apt-mark showauto first second)" first
  assert_contains "$(as_root apt-cache -o Debug::pkgCacheGen=1 policy one 2>&1)" 'pkgcache.bin is valid'
  assert_equal "$(as_root ls /var/cache/apt/archives/partial)" ''
}

test_an_excerpt_settles_alternatives_as_apt_does_and_keeps_a_detached_signature() {
  local name
  package one 1.0 DEBIAN/control 'Depends: first | second' etc/filler "$(head -c 40000 /dev/zero | tr '\0' x)"
  package two 1.0 DEBIAN/control 'Depends: second'
  for name in first second three four; do package "$name" 1.0; done
  signed_machine_with one two three four
  (cd "$REPOSITORY" && gpg --decrypt InRelease >Release && gpg --armor --detach-sign -o Release.gpg Release && rm InRelease)
  expect 0 botstrap add one two three four
  assert_equal "$(inside apt-mark showauto first second | xargs) $(transactions)" 'first second 1 0'
}

test_a_list_that_no_release_file_covers_is_fetched_again_by_root() {
  package one 1.0
  mkdir "$REPOSITORY/extra"
  cp "$REPOSITORY/Packages" "$REPOSITORY/extra"
  signed_machine_with one
  printf 'deb [signed-by=/etc/apt/keyrings/vendor.asc] %s/debs /\ndeb [trusted=yes] %s/debs/extra /\n' "$MIRROR" "$MIRROR" |
    put /etc/apt/sources.list
  put /usr/local/bin/install 755 <<<$'#!/bin/sh\necho "$*" >>/handed-over\nexec /usr/bin/install "$@"'
  open_the_review 0
  eventually has_ahead dev one
  printf y >"$WORK/keys"
  wait $!
  assert_contains "$(as_root cat /handed-over)" debs_Packages
  assert_lacks "$(as_root cat /handed-over)" extra_Packages
}

test_a_release_file_that_is_only_in_the_cache_vouches_for_no_list() {
  package one 1.0
  machine_with one
  mkfifo "$WORK/keys"
  put /usr/local/bin/rm 755 <<<$'#!/bin/sh\necho "$*" >>/tmp/removed\nexec /usr/bin/rm "$@"'
  open_the_review 0
  eventually has_ahead dev one
  inside sh -c "for list in $AHEAD/apt/lists/*_Packages; do touch \${list%Packages}Release; done"
  printf y >"$WORK/keys"
  wait $!
  assert_contains "$(as_root cat /tmp/removed)" "-- $(as_root sh -c 'ls /var/lib/apt/lists/*_Packages')"
  assert_equal "$(inside one)" 1.0
}

test_a_password_in_a_source_is_in_no_command_line_and_no_cache() {
  local name
  for name in one two three four; do package "$name" 1.0; done
  signed_machine_with one two three four
  as_root sed -i 's|http://|http://ada:s3cret@|' /etc/apt/sources.list
  as_root mv /usr/lib/apt/apt-helper /usr/lib/apt/real-helper
  printf '#!/bin/sh\necho "$*" >>/tmp/helper.$(id -u)\nexec /usr/lib/apt/real-helper "$@"\n' | put /usr/lib/apt/apt-helper 755
  open_the_review 0
  eventually inside test -e "$AHEAD/apt-lists-fetched"
  expect 1 inside grep -r s3cret "$AHEAD"
  printf y >"$WORK/keys"
  wait $!
  assert_equal "$(inside four)" 1.0
  expect 1 as_root grep -r s3cret /tmp /home/dev
}
