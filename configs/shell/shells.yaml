# Where each shell reads its settings. `at` lists the places it looks: one under a $VARIABLE that is
# set wins, then the first that exists, then the last. `loads` names a template in this folder.
elsewhere: [~/.cargo/bin, ~/go/bin, ~/bin, /home/linuxbrew/.linuxbrew/bin, ~/.linuxbrew/bin]
shells:
  - name: bash
    when: os != "windows"
    programs: bash
    block: &posix |
      {% set file = ("~/" if in_home else "") ~ file | sh %}
      [ ! -r {{ file }} ] || . {{ file }}
    also: env.sh
    rc:
      - at: ~/.bashrc
        loads: init.bash
        # Debian's and Arch's return early unless the shell is interactive, and `ssh HOST COMMAND` needs PATH.
        top_if: '(?m)^[^#\n]*(\$-|\$\{?PS1)[^\n]*(\n[^\n]*){0,3}\breturn\b'
      # Bash reads only the first of these, so an earlier one is never created.
      - {at: [~/.bash_profile, ~/.bash_login, ~/.profile], loads: profile.sh}
      - {at: ~/.profile, loads: profile.sh, existing: true}

  - name: zsh
    when: os != "windows"
    programs: zsh
    ask: {ZDOTDIR: [zsh, -c, 'print; print -r -- "${ZDOTDIR-}"']}
    block: *posix
    also: env.sh
    rc:
      # Having one also keeps the new-user wizard away.
      - {at: [$ZDOTDIR/.zshrc, ~/.zshrc], loads: init.zsh}
      - {at: [$ZDOTDIR/.zshenv, ~/.zshenv], loads: env.sh}
      # This one is read instead where it is what sets ZDOTDIR.
      - {at: ~/.zshenv, loads: env.sh, existing: true}
      - {at: [$ZDOTDIR/.zprofile, ~/.zprofile], loads: profile.zsh, when: os == "darwin"}

  - name: fish
    when: os != "windows"
    programs: fish
    block: |
      {% set file = ("~/" if in_home else "") ~ file | fish %}
      if test -r {{ file }}; source {{ file }}; end
    rc:
      - {at: "{config}/fish/config.fish", loads: init.fish}

  - name: powershell
    programs: [pwsh, powershell]
    marked: true
    block: |
      {% set file = "(Join-Path $HOME " ~ file | powershell ~ ")" if in_home else file | powershell %}
      if (Test-Path -LiteralPath {{ file }}) { . {{ file }} }
    rc:
      - {at: "{documents}/WindowsPowerShell/Microsoft.PowerShell_profile.ps1", loads: init.ps1, when: os == "windows"}
      - {at: "{documents}/PowerShell/Microsoft.PowerShell_profile.ps1", loads: init.ps1, when: os == "windows"}
      - {at: "{config}/powershell/Microsoft.PowerShell_profile.ps1", loads: init.ps1, when: os != "windows"}
