# shellcheck shell=bash
# The Windows binary under Wine. Wine's PowerShell runs nothing and exits 0, so every verify passes
# and proves nothing: what is checked is files, the registry and real programs.

PROFILE=.wine/drive_c/users/dev
POWERSHELL_PROFILE=$PROFILE/Documents/PowerShell/Microsoft.PowerShell_profile.ps1
OWN_PATH='%USERPROFILE%\mine'

windows_machine() {
  machine --no-binary --user dev --with 'wine wine64' --env WINEDEBUG=-all \
    --env 'WINEDLLOVERRIDES=mscoree=;mshtml=;winemenubuilder.exe=' "$@"
  cp "$BOTSTRAP_BIN" "$FILES/botstrap.exe"
  expect 0 inside wineboot --init
  expect 0 inside wine reg add 'HKCU\Environment' /v Path /t REG_EXPAND_SZ /d "$OWN_PATH" /f
}

botstrap() {
  inside wine /files/botstrap.exe "$@"
}

# program FILE TEXT: a Windows program that prints TEXT.
program() {
  mkdir -p "$(dirname "$1")"
  x86_64-w64-mingw32-gcc -x c -o "$1" - <<<"#include <stdio.h>
    int main(void) { puts(\"$2\"); }"
}

# assert_value KEY NAME 'TYPE DATA'
assert_value() {
  expect 0 inside wine reg query "$1" /v "$2"
  assert_contains "$(tr -s ' ' <<<"$OUT")" " $2 $3"$'\r'
}

release_hello() {
  local url=https://tools.example/hello-$1.zip
  program "hello-$1/hello.exe" "hello $1"
  zip -qr - "hello-$1" | tee hello.zip | publish "$url"
  sha256sum <hello.zip | publish "$url.sha256"
  publish https://tools.example/latest <<<"$1"
}

test_the_unit_tests_pass() {
  windows_machine --mount "$PROJECT:$PROJECT" --mount "${UNIT_TESTS:?}:/opt/unit-tests.exe"
  expect 0 inside env --chdir "$PROJECT" wine /opt/unit-tests.exe
  assert_lacks "$OUT" 'running 0 tests'
}

test_downloads_are_installed_updated_and_undone() {
  windows_machine --env 'BOTSTRAP_ROOT=Z:\files'
  release_hello 1.0
  program suite/bin/suite.exe 'suite runs'
  touch suite/bin/needed.dll Mono.ttf
  tar -cz suite | publish https://tools.example/suite.tgz
  zip -q - Mono.ttf | publish https://tools.example/font.zip
  mkdir "$FILES/registry"
  cat >"$FILES/registry/core.yaml" <<'YAML'
tools:
  - name: hello
    description: One file
    category: test
    install:
      windows:
        download:
          url: https://tools.example/hello-{version}.zip
          latest: https://tools.example/latest
          checksums: "{url}.sha256"
  - name: suite
    description: Needs the files beside it
    category: test
    install: {windows: {download: {url: "https://tools.example/suite.tgz"}}}
  - name: font
    description: No program
    category: test
    install: {windows: {download: {url: "https://tools.example/font.zip", fonts: "*.ttf", bin: []}}}
YAML
  local fonts='HKCU\Software\Microsoft\Windows NT\CurrentVersion\Fonts'

  expect 0 botstrap install --yes --json
  assert_tools installed hello suite font
  assert_value 'HKCU\Environment' Path "REG_EXPAND_SZ C:\\users\\dev\\.local\\bin;$OWN_PATH"
  assert_value "$fonts" 'Mono (TrueType)' 'REG_SZ C:\users\dev\AppData\Local\Microsoft\Windows\Fonts\Mono.ttf'
  expect 0 inside wine cmd /c 'hello && suite'
  assert_equal "$OUT" $'hello 1.0\r\nsuite runs\r'

  release_hello 2.0
  expect 0 botstrap update --tools --json
  assert_tools updated hello
  expect 0 inside wine cmd /c hello
  assert_contains "$OUT" 'hello 2.0'

  expect 0 botstrap undo --yes
  expect 0 botstrap undo --yes --json
  assert_tools removed hello suite font
  assert_value 'HKCU\Environment' Path "REG_EXPAND_SZ $OWN_PATH"
  expect 1 inside wine reg query "$fonts" /v 'Mono (TrueType)'
  expect 1 botstrap doctor --json
  assert_tools missing hello suite font
}

test_tuning_and_profiles_are_set_and_taken_back() {
  windows_machine --env BOTSTRAP_CORE_TOOLS=none --env BOTSTRAP_OS_TUNE_SKIP=developer-mode
  local file_system='HKLM\SYSTEM\CurrentControlSet\Control\FileSystem'
  printf '# mine\r\n' | iconv -t UTF-16 | tee profile.ps1 | put "$POWERSHELL_PROFILE"

  expect 0 botstrap install --yes
  assert_value "$file_system" LongPathsEnabled 'REG_DWORD 0x1'
  assert_value 'HKCU\Software\Microsoft\PowerShell\1\ShellIds\Microsoft.PowerShell' ExecutionPolicy 'REG_SZ RemoteSigned'
  expect 1 inside wine reg query 'HKLM\SOFTWARE\Microsoft\Windows\CurrentVersion\AppModelUnlock'
  expect 0 inside iconv -f UTF-16 "$POWERSHELL_PROFILE"
  assert_contains "$OUT" $'# mine\r\n\n# >>> botstrap >>>'

  expect 0 botstrap undo --yes
  expect 1 inside wine reg query "$file_system" /v LongPathsEnabled
  inside cat "$POWERSHELL_PROFILE" | cmp - profile.ps1
}

test_self_update_replaces_the_running_program() {
  local url=https://releases.example copy=$PROFILE/.local/bin/botstrap.exe build=botstrap-windows-amd64.exe
  windows_machine --env "BOTSTRAP_RELEASE_URL=$url"
  put "$copy" 755 <"$BOTSTRAP_BIN"
  program "$build" 'botstrap 99.0.0'
  publish "$url/VERSION" <<<99.0.0
  sha256sum "$build" | publish "$url/SHA256SUMS"

  publish "$url/$build" <<<damaged
  expect 1 inside wine "$copy" self-update
  inside cat "$copy" | cmp - "$BOTSTRAP_BIN"

  publish "$url/$build" <"$build"
  expect 0 inside wine "$copy" self-update
  expect 0 inside wine "$copy" version
  assert_contains "$OUT" 'botstrap 99.0.0'
}
