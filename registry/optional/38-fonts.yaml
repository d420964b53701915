schema_version: 1
groups:
  - name: Fonts
    id: fonts
    select: multiple
    more: true
    items:
      - name: hack-nerd-font
        description: Hack, with icons for prompts and editors
        from: cask:font-hack-nerd-font pacman:ttf-hack-nerd apk:font-hack-nerd
        install:
          linux: &hack-nerd-font
            download:
              url: https://github.com/ryanoasis/nerd-fonts/releases/download/v{version}/Hack.tar.xz
              version: "3.5.1"
              sha256: cdd389472e10e2261520140ff1b382b4f8a226af5fd0b2735b975d31151d9c3c
              checksums: https://github.com/ryanoasis/nerd-fonts/releases/download/v{version}/SHA-256.txt
              fonts: "*.ttf"
          windows: *hack-nerd-font

      - name: jetbrains-mono-nerd-font
        description: JetBrains Mono, with icons
        from: cask:font-jetbrains-mono-nerd-font pacman:ttf-jetbrains-mono-nerd apk:font-jetbrains-mono-nerd
        install:
          linux: &jetbrains-mono-nerd-font
            download:
              url: https://github.com/ryanoasis/nerd-fonts/releases/download/v{version}/JetBrainsMono.tar.xz
              version: "3.5.1"
              sha256: 04d5e8f903693f9dd13e16f867e994834e681eb3c72c0d337a770dcda09010cf
              checksums: https://github.com/ryanoasis/nerd-fonts/releases/download/v{version}/SHA-256.txt
              fonts: "*.ttf"
          windows: *jetbrains-mono-nerd-font

      - name: fira-mono-nerd-font
        description: Fira Mono, with icons and no ligatures
        from: cask:font-fira-mono-nerd-font pacman:otf-firamono-nerd apk:font-fira-mono-nerd
        install:
          linux: &fira-mono-nerd-font
            download:
              url: https://github.com/ryanoasis/nerd-fonts/releases/download/v{version}/FiraMono.tar.xz
              version: "3.5.1"
              sha256: e3112075b65d9a900ef6ca562c30f1b5eb1d1a928e97de7469962ac8c45e93d6
              checksums: https://github.com/ryanoasis/nerd-fonts/releases/download/v{version}/SHA-256.txt
              fonts: "*.otf"
          windows: *fira-mono-nerd-font

      - name: meslo-nerd-font
        description: Meslo, a relative of Apple's Menlo, with icons
        from: cask:font-meslo-lg-nerd-font pacman:ttf-meslo-nerd apk:font-meslo-nerd
        install:
          linux: &meslo-nerd-font
            download:
              url: https://github.com/ryanoasis/nerd-fonts/releases/download/v{version}/Meslo.tar.xz
              version: "3.5.1"
              sha256: 6b6624632dc6873dfb7681c3f818e7c01ab601ab707690b6440933bbe57e2b11
              checksums: https://github.com/ryanoasis/nerd-fonts/releases/download/v{version}/SHA-256.txt
              fonts: "*.ttf"
          windows: *meslo-nerd-font

      - name: meslo-for-powerlevel10k
        description: The Meslo that the Powerlevel10k prompt recommends
        from: cask:font-meslo-for-powerlevel10k
        install:
          linux: &meslo-for-powerlevel10k
            download:
              url: https://github.com/romkatv/powerlevel10k-media/releases/download/v{version}/meslo-lgs-nf.tar.gz
              version: "2.3.3"
              sha256: 4b0bb4fc457df96d17aa85cfeda4fa92268dbb0651189f2923c68342ebb67cc7
              fonts: "*.ttf"
          windows: *meslo-for-powerlevel10k

      - name: fira-code
        description: Coding font with ligatures
        from: cask:font-fira-code apt:fonts-firacode dnf:fira-code-fonts
        install:
          linux: &fira-code
            download:
              url: https://github.com/tonsky/FiraCode/releases/download/{version}/Fira_Code_v{version}.zip
              version: "6.2"
              sha256: 0949915ba8eb24d89fd93d10a7ff623f42830d7c5ffc3ecbf960e4ecad3e3e79
              fonts: "FiraCode-*.ttf"
          windows: *fira-code

      - name: jetbrains-mono
        description: Coding font with tall lower-case letters
        from: >-
          cask:font-jetbrains-mono apt:fonts-jetbrains-mono dnf:jetbrains-mono-fonts pacman:ttf-jetbrains-mono
          apk:font-jetbrains-mono
        install:
          linux: &jetbrains-mono
            download:
              url: https://github.com/JetBrains/JetBrainsMono/releases/download/v{version}/JetBrainsMono-{version}.zip
              version: "2.304"
              sha256: 6f6376c6ed2960ea8a963cd7387ec9d76e3f629125bc33d1fdcd7eb7012f7bbf
              fonts: "JetBrainsMono-*.ttf"
          windows: *jetbrains-mono

      - name: sf-pro
        description: Apple's system font, for designers
        only: [darwin]
        from: cask:font-sf-pro
