# The files that are placed besides the shells' and git's own. docs/configuration.md explains the fields.
- {from: configs/agent, to: "{config}/botstrap/agent"}
- {from: configs/git/ignore, to: "{config}/git/ignore"}

# Claude Code reads only its own folder; the other agents read the first.
- {from: configs/skill, tool: botstrap-skill, to: ~/.agents/skills/botstrap}
- {from: configs/skill, tool: botstrap-skill, to: [$CLAUDE_CONFIG_DIR/skills/botstrap, ~/.claude/skills/botstrap]}

- {from: configs/themes/starship.toml.j2, tool: starship, to: [$STARSHIP_CONFIG, ~/.config/starship.toml]}
- from: configs/themes/bat.conf.j2
  tool: bat
  when: os != "windows"
  to: [$BAT_CONFIG_PATH, $BAT_CONFIG_DIR/config, "{config}/bat/config"]
- from: configs/themes/bat.conf.j2
  tool: bat
  when: os == "windows"
  to: [$BAT_CONFIG_PATH, $BAT_CONFIG_DIR/config, "{app_config}/bat/config"]
- {from: configs/themes/bat.tmTheme.j2, tool: bat, when: os != "windows", to: "{config}/botstrap/bat/themes/ansi.tmTheme"}
- from: configs/themes/zellij.kdl.j2
  tool: zellij
  when: os != "windows"
  to: [$ZELLIJ_CONFIG_FILE, $ZELLIJ_CONFIG_DIR/config.kdl, ~/.config/zellij/config.kdl, "{config}/zellij/config.kdl"]
- from: configs/themes/zellij.kdl.j2
  tool: zellij
  when: os == "windows"
  to: [$ZELLIJ_CONFIG_FILE, $ZELLIJ_CONFIG_DIR/config.kdl, "{app_config}/Zellij/config/config.kdl"]

- {from: configs/nvim, tool: neovim, starter: true, when: os != "windows", to: "{config}/nvim"}
- {from: configs/nvim, tool: neovim, starter: true, when: os == "windows", to: [$XDG_CONFIG_HOME/nvim, "{local_app_data}/nvim"]}

- {from: configs/editors/vscode.json.j2, tool: vscode, merge: true, to: "{app_config}/Code/User/settings.json"}
- {from: configs/editors/vscode.json.j2, tool: cursor, merge: true, to: "{app_config}/Cursor/User/settings.json"}
- {from: configs/editors/zed-theme.json.j2, tool: zed, when: os == "linux", to: "{config}/zed/themes/botstrap.json"}
- {from: configs/editors/zed-theme.json.j2, tool: zed, when: os == "darwin", to: ~/.config/zed/themes/botstrap.json}
- {from: configs/editors/zed-theme.json.j2, tool: zed, when: os == "windows", to: "{app_config}/Zed/themes/botstrap.json"}
- {from: configs/editors/zed.json.j2, tool: zed, merge: true, when: os == "linux", to: "{config}/zed/settings.json"}
- {from: configs/editors/zed.json.j2, tool: zed, merge: true, when: os == "darwin", to: ~/.config/zed/settings.json}
- {from: configs/editors/zed.json.j2, tool: zed, merge: true, when: os == "windows", to: "{app_config}/Zed/settings.json"}

# What the registry's verifies read, for the choices that install no program.
- {from: configs/themes/name.j2, to: "{config}/botstrap/theme"}
- {from: configs/editors/name.j2, to: "{config}/botstrap/editor"}
