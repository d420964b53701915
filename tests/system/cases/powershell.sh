# shellcheck shell=bash
# shellcheck disable=SC2016 # the commands are PowerShell's
# What is written for Windows, under the real PowerShell 7 for Linux. Windows PowerShell 5.1 cannot run here.

# shellcheck source=tests/system/helpers/release.sh
source "$SYSTEM/helpers/release.sh"

PWSH=/opt/real/powershell/pwsh
PROFILE=.config/powershell/Microsoft.PowerShell_profile.ps1

# A machine with PowerShell, mise and starship on PATH.
powershell_machine() {
  [[ ${BOTSTRAP_TEST_POWERSHELL:-} ]] || skip 'needs PowerShell: run .ci/run, or set BOTSTRAP_TEST_POWERSHELL'
  machine --user dev --with "$PREREQUISITES" --mount "$BOTSTRAP_TEST_POWERSHELL:/opt/real" \
    --env "SHELL=$PWSH" --env POWERSHELL_TELEMETRY_OPTOUT=1 --env POWERSHELL_UPDATECHECK=Off \
    --env DOTNET_SYSTEM_GLOBALIZATION_INVARIANT=1 --env MISE_OFFLINE=1 "$@"
  as_root ln -s "$PWSH" /opt/real/bin/mise /opt/real/bin/starship /usr/local/bin
}

test_a_strict_profile_loads_with_live_hooks_and_keeps_its_own_prompt() {
  powershell_machine --env BOTSTRAP_CORE_TOOLS=starship,mise,eza
  printf '#!/bin/sh\necho "v1 $*"\n' | put /usr/local/bin/eza 755
  tee profile.ps1 <<'TEXT' | put "$PROFILE"
using namespace System.Text
param()
Set-StrictMode -Version Latest
$ErrorActionPreference = 'Stop'
$early = $env:PATH
function ll { 'mine' }
TEXT
  expect 0 inside botstrap install --yes --json
  assert_lacks "$OUT" 'new powershell'
  expect 0 inside pwsh -NonInteractive -Command '$early; ll; lt here; prompt; (Get-Command mise).CommandType
    try { $unset } catch { "still strict" }'
  assert_equal "$ERR" ''
  assert_contains "$OUT" $'/home/dev/.local/bin:'
  assert_contains "$OUT" $'\nmine\nv1 --tree --level=2 here\n'
  assert_contains "$OUT" '❯'
  assert_contains "$OUT" $'\nFunction\nstill strict'
  expect 0 inside botstrap undo --yes
  inside cat "$PROFILE" | cmp - profile.ps1

  printf '#!/bin/sh\n' | put old/eza 755
  printf '%s\n' 'function prompt { "mine> " }' '$env:PATH = "$HOME/old:$env:PATH"' return | put "$PROFILE"
  expect 0 inside botstrap install --yes --json
  assert_contains "$OUT" 'Your own prompt stays in charge in powershell'
  assert_contains "$OUT" "is ~/old/eza, not the verified /usr/local/bin/eza. Remove that copy, or change ~/$PROFILE, line 2."
  assert_lacks "$OUT" 'not live'
  assert_equal "$(inside pwsh -NonInteractive -Command prompt)" 'mine> '
}

test_every_windows_verify_parses_and_fails_without_its_tool() {
  powershell_machine
  /usr/bin/python3 - "$PROJECT" "$FILES" <<'PYTHON'
import pathlib, sys, yaml
project, out = map(pathlib.Path, sys.argv[1:])
frame = (project / "src/run/verify.ps1").read_text()
for file in (project / "registry").rglob("*.yaml"):
    registry = yaml.safe_load(file.read_text())
    for tool in registry.get("tools", []) + [it for group in registry.get("groups", []) for it in group["items"]]:
        if "verify_windows" in tool:
            (out / f"{file.stem}-{tool['name']}.ps1").write_text(frame.replace("# VERIFY", tool["verify_windows"]))
PYTHON
  assert_equal "$(find "$FILES" -name '*.ps1' | wc -l)" "$(grep -r '^ *verify_windows:' "$PROJECT/registry" | grep -c .)"
  # The judge is PowerShell, and puts itself on PATH.
  rm "$FILES"/*-powershell.ps1
  # One process runs them all, since each start takes half a second.
  put judge.ps1 <<'TEXT'
foreach ($file in Get-ChildItem /files/*.ps1) {
    $Error.Clear()
    $global:LASTEXITCODE = $null
    try { & $file *>$null } catch { $global:LASTEXITCODE = 1 }
    $absences = [Management.Automation.CommandNotFoundException], [Management.Automation.ItemNotFoundException]
    $faults = @($Error | Where-Object { $_.Exception.GetType() -notin $absences })
    if ($faults) { "$($file.BaseName) is broken: $faults" } elseif ($LASTEXITCODE -eq 0) { "$($file.BaseName) passes" }
}
TEXT
  inside mkdir -p windows/Fonts local programs tools
  local judge=(inside PATH=/home/dev/tools WINDIR=/home/dev/windows LOCALAPPDATA=/home/dev/local
    ProgramFiles=/home/dev/programs "$PWSH" -NoProfile -NonInteractive -File judge.ps1)
  expect 0 "${judge[@]}"
  assert_equal "$OUT$ERR" ''

  printf '#!/bin/sh\necho NVIM v0.11.2\n' | put tools/nvim 755
  printf '#!/bin/sh\necho yq 3.4.3\n' | put tools/yq 755
  printf '#!/bin/sh\nexit 1\n' | put tools/gh 755
  echo nord | put .config/botstrap/theme
  put windows/Fonts/FiraCodeNerdFont-Regular.ttf </dev/null
  expect 0 "${judge[@]}"
  assert_equal "$OUT$ERR" $'05-theme-nord passes\ncore-fira-code-nerd-font passes\ncore-neovim passes'
}

test_the_boot_script_installs_a_release_and_refuses_a_changed_one() {
  powershell_machine --env USERPROFILE=/home/dev --env PROCESSOR_ARCHITECTURE=AMD64
  release
  local build=botstrap-windows-amd64.exe
  cp "$BOTSTRAP_BIN" "$SERVED/release/$build"
  (cd "$SERVED/release" && sha256sum "$build" >>SHA256SUMS)
  # Linux has no variables of the machine, and needs a run bit.
  sed -i "s/'PROCESSOR_ARCHITECTURE', 'Machine'/'PROCESSOR_ARCHITECTURE'/; s/^ *\$version = & \$staged/chmod +x \$staged; &/" \
    "$SERVED/release/install.ps1"

  expect 0 inside pwsh -NoProfile -Command "irm $RELEASE/install.ps1 | iex"
  assert_contains "$ERR" 'There is no terminal for the picker'
  inside cat .local/bin/botstrap.exe | cmp - "$BOTSTRAP_BIN"
  assert_equal "$(inside cat .local/state/botstrap/release-url)" "$RELEASE"

  put install.ps1 <"$SERVED/release/install.ps1"
  expect 2 inside pwsh -NoProfile -File install.ps1 add 'no such tool'
  assert_contains "$ERR" 'no such tool'

  inside rm .local/bin/botstrap.exe
  echo changed >"$SERVED/release/$build"
  expect 1 inside pwsh -NoProfile -File install.ps1 version
  assert_contains "$ERR" 'Wrong checksum'
  assert_equal "$(inside ls -A .local/bin)" ''
}
