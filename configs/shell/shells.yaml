# Where each shell reads its settings. `at` lists the places it looks: one under a $VARIABLE that is
# set wins, then the first that exists, then the last. `loads` and `early` name templates in this folder.
# Where the user's dotfiles manage a file, its block goes `beside` it, `unless_it_loads` one that has a block.
#
# `lines` has a regular expression for each kind of line in the user's files:
#   inert      needs no PATH, so it calls for no early block
#   ends       the shell reads nothing below it
#   last       must stay at the end of the file
#   opens      the next line belongs to it; `closes` belongs to the line above
#   undoes     the hooks must come below it
#   signature  the file is not to be changed
#   stops      may keep the shell from reaching the block
#   sources    loads the file in the home that the first group names
elsewhere: [~/.cargo/bin, ~/go/bin, ~/bin, /home/linuxbrew/.linuxbrew/bin, ~/.linuxbrew/bin]
login_if: [SSH_CONNECTION, WSL_DISTRO_NAME]
# The shell that is checked should fetch nothing, update nothing and leave no log.
check_env:
  TERM: xterm-256color
  DISABLE_AUTO_UPDATE: "true"
  MISE_OFFLINE: "1"
  POWERSHELL_UPDATECHECK: "Off"
  STARSHIP_CACHE: /dev/null

# In a shell whose files have such a line, the tool's hook is left out.
rivals:
  - tool: starship
    what: prompt
    line: >-
      (?x) ^\s*((export|typeset\ -g)\s+)?(PS1|PROMPT)= | ^\s*ZSH_THEME=["']?\w | ^\s*(export\s+)?(OSH|BASH_IT)_THEME=["']?\w
      | ^\s*prompt\s+\w | zstyle.*:prompt.*\btheme\b | powerlevel(9|10)k | \bp10k\b | spaceship | sindresorhus/pure
      | oh-my-posh\S*\s+init | liquidprompt | powerline(-go|-shell|\.sh|\.zsh) | gitprompt\.sh
      | PROMPT_COMMAND=.*__git_ps1 | ^\s*function\s+fish_prompt\b
      | (?i:^\s*function\s+(global:)?prompt\b | Import-Module.*posh-git)
    # The stock prompts of Debian, Ubuntu, Arch and Fedora, a line that only adds to the prompt, and a cache.
    unless: 'debian_chroot|\[\\u@\\h \\W\]\\+\$ |\$\{?(PS1|PROMPT)\b|starship|instant-prompt'
  - tool: zoxide
    what: "`z`"
    line: '^\s*(alias z[= ]|z *\(\)|function z(\s|\(|$))|/z\.(sh|lua)\b|zsh-z\b|^plugins=\((.* )?z[ )]|Import-Module +(z|ZLocation)\b'
    unless: zoxide
  - {tool: bat, what: "`bat`", line: '^\s*(bat *\(\)|function bat(\s|\(|$))'}
  - {tool: fzf, what: Ctrl-R, line: '\b(atuin|mcfly) init\b|\bhstr\b', unless: disable-ctrl-r}

shells:
  - name: bash
    when: os != "windows"
    programs: bash
    block: &posix |
      {% set file = ("~/" if in_home else "") ~ file | sh %}
      [ ! -r {{ file }} ] || . {{ file }}
    also: env.sh
    rc:
      - {at: ~/.bashrc, loads: init.bash, early: env.sh}
      # Bash reads only the first of these, so an earlier one is never created.
      - {at: [~/.bash_profile, ~/.bash_login, ~/.profile], loads: profile.sh, early: env.sh, unless_it_loads: .bashrc}
      - {at: ~/.profile, loads: profile.sh, early: env.sh, existing: true, unless_it_loads: .bashrc}
    reads: ~/.bash_prompt
    lines:
      <<: &lines
        inert: '^(alias |(export )?\w+=[^$`(;&| ]*$)'
        ends: '^return( \d+)?\s*(#.*)?$'
        opens: '(\\|&&|\||[{(]|;;|\b(then|do|else|in))(\s+#.*)?$|<<|^\s*[^(\s]+\)$'
        closes: '^\s*([})]|;;|(fi|done|esac|else|elif|end|EOF)\b)'
        stops: '\b(return|exit|exec|read)\b'
        sources: '(?:^|\s)(?:source|\.)\s+"?(?:~|\$HOME|\$\{HOME\})"?/([^\s";]+)'
      last: '^(\S.*)?(ble-attach|bash-preexec|sdkman-init|SDKMAN_DIR=|\.post\.bash|\bexec \w)[^\\{(]*$'
      # The second kind returns early from a shell that is not interactive, and has the whole file below it.
      undoes: >-
        (?x) ^\s*(export\s+)?PROMPT_COMMAND=([^$]|\$[^P{]|\$\{[^P])*$ | ^\s*unset\ PROMPT_COMMAND
        | (\$-|\$\{?PS1).*\breturn\b | ^(case|if)\ .*(\$-|\$\{?PS1)
    login: [-l]
    check:
      - -ic
      - |
        printf '\nbotstrap path:%s\nbotstrap live:%s\n' "$PATH" "${_botstrap_live-}"
        # A wrapper may have moved PROMPT_COMMAND to a variable of its own.
        [[ $(declare -p) == *botstrap-hooks''-end* ]] || echo "botstrap lost:${_botstrap_at_prompt-}"

  - name: zsh
    when: os != "windows"
    programs: zsh
    ask: {ZDOTDIR: [zsh, -c, 'print; print -r -- "${ZDOTDIR-}"']}
    block: *posix
    also: env.sh
    rc:
      # Having one also keeps the new-user wizard away. Its top is left to an instant prompt.
      - {at: [$ZDOTDIR/.zshrc, ~/.zshrc], loads: init.zsh, beside: [$ZDOTDIR/.zshenv, ~/.zshenv]}
      - {at: [$ZDOTDIR/.zshenv, ~/.zshenv], loads: env.sh, early: env.sh}
      # This one is read instead where it is what sets ZDOTDIR.
      - {at: ~/.zshenv, loads: env.sh, early: env.sh, existing: true}
      - {at: [$ZDOTDIR/.zprofile, ~/.zprofile], loads: profile.zsh, first: true, when: os == "darwin"}
    reads: ~/.zpreztorc
    lines:
      <<: *lines
      last: '^(\S.*)?(syntax-highlighting(\.plugin)?\.zsh|sdkman-init|SDKMAN_DIR=|\.post\.zsh|zprof|\bexec \w)[^\\{(]*$'
      undoes: '^\s*precmd_functions=\([^$]*$'
    login: [-l]
    check:
      - -ic
      - |
        printf '\nbotstrap path:%s\nbotstrap live:%s\n' "$PATH" "${_botstrap_live-}"
        [[ ${precmd_functions[*]-} == *botstrap-hooks-end* ]] || echo "botstrap lost:${_botstrap_at_prompt-}"

  - name: fish
    when: os != "windows"
    programs: fish
    block: |
      {% set file = ("~/" if in_home else "") ~ file | fish %}
      if test -r {{ file }}; source {{ file }}; end
    rc:
      - {at: "{config}/fish/config.fish", loads: init.fish, beside: "{config}/fish/conf.d/zz-botstrap.fish"}
      # Fish reads this folder first, in the order of the names.
      - {at: "{config}/fish/conf.d/00-botstrap.fish", loads: env.fish}
    reads: ["{config}/fish/functions/fish_prompt.fish", "{config}/fish/functions/z.fish"]
    lines:
      <<: *lines
      ends: '^(return|exit)( \d+)?\s*(#.*)?$'
      opens: '(\\|&&|\|)$|^\s*(if|else|while|for|function|begin|switch|case)\b[^;]*$'
      last: '^(\S.*)?\bexec \w[^\\]*$'
    login: [-l]
    check: [-ic, 'printf "\nbotstrap path:%s\nbotstrap live:%s\n" "$PATH" "$_botstrap_live"']

  - name: powershell
    programs: [pwsh, powershell]
    marked: true
    block: |
      {% set file = "(Join-Path $HOME " ~ file | powershell ~ ")" if in_home else file | powershell %}
      if (Test-Path -LiteralPath {{ file }}) { . {{ file }} }
    rc:
      - at: "{documents}/PowerShell/Microsoft.PowerShell_profile.ps1"
        loads: init.ps1
        when: os == "windows"
        beside: "{documents}/PowerShell/profile.ps1"
      - at: "{documents}/WindowsPowerShell/Microsoft.PowerShell_profile.ps1"
        loads: init.ps1
        when: os == "windows"
        policy:
          - HKLM\SOFTWARE\Policies\Microsoft\Windows\PowerShell\ExecutionPolicy
          - HKCU\SOFTWARE\Policies\Microsoft\Windows\PowerShell\ExecutionPolicy
          - HKCU\Software\Microsoft\PowerShell\1\ShellIds\Microsoft.PowerShell\ExecutionPolicy
          - HKLM\SOFTWARE\Microsoft\PowerShell\1\ShellIds\Microsoft.PowerShell\ExecutionPolicy
      - at: "{config}/powershell/Microsoft.PowerShell_profile.ps1"
        loads: init.ps1
        when: os != "windows"
        beside: "{config}/powershell/profile.ps1"
      # Read before the other, whose top belongs to `using` and `param`. Windows has PATH in its registry.
      - {at: "{config}/powershell/profile.ps1", loads: env.ps1, when: os != "windows"}
    reads: ["{documents}/PowerShell/profile.ps1", "{documents}/WindowsPowerShell/profile.ps1"]
    lines:
      <<: *lines
      signature: '^# SIG # Begin signature block'
    # One line without double quotes, which Windows PowerShell would lose.
    check:
      - -NonInteractive
      - -Command
      - "''; 'botstrap path:' + $env:PATH; 'botstrap live:' + (Get-Variable _botstrap_live -ValueOnly -ErrorAction Ignore)"
