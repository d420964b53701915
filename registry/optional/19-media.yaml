schema_version: 1
groups:
  - name: Media
    id: media
    select: multiple
    more: true
    items:
      - name: ffmpeg
        description: Convert and cut video and audio
        from: brew apt dnf:ffmpeg-free pacman apk winget:Gyan.FFmpeg scoop
        bins: [ffmpeg, ffprobe]
        verify: ffmpeg -version | grep '^ffmpeg version'
        verify_windows: ffmpeg -version

      - name: imagemagick
        description: Convert, resize and compose images
        from: brew apt dnf:ImageMagick pacman zypper:ImageMagick apk winget_machine:ImageMagick.ImageMagick scoop
        bins: [magick, mogrify]
        # Before version 7 there is no magick.
        verify: |
          { magick -version || convert -version; } 2>/dev/null | grep '^Version: ImageMagick'
        verify_windows: magick -version

      - name: yt-dlp
        description: Save video and audio from websites
        # It must keep up with the sites, which Debian's package does not.
        from: brew dnf pacman apk winget:yt-dlp.yt-dlp scoop uv:yt-dlp[default]
        verify: yt-dlp --version

      - name: mpv
        description: Play video and audio
        from: brew apt dnf pacman zypper apk scoop:extras/mpv
        verify: mpv --no-config --version

      - name: exiftool
        description: Read and edit the metadata of photos
        from: brew apt:libimage-exiftool-perl dnf:perl-Image-ExifTool pacman:perl-image-exiftool zypper apk winget:OliverBetz.ExifTool scoop
        # Arch adds that folder to PATH only at the next login.
        verify: PATH=$PATH:/usr/bin/vendor_perl exiftool -ver
        verify_windows: exiftool -ver

      - name: tesseract
        description: Read the text in images
        from: brew apt:tesseract-ocr dnf pacman zypper:tesseract-ocr apk:tesseract-ocr scoop
        verify: tesseract --version 2>&1 | grep -E '^tesseract v?[0-9]'
        verify_windows: tesseract --version

      - name: asciinema
        description: Record a terminal session as text
        from: brew apt dnf pacman apk github:asciinema/asciinema
        # Even --version makes a file with an id.
        verify: command -v asciinema
        only: [darwin, linux]

      - name: switchaudio-osx
        description: Choose the Mac's sound device from the shell
        from: brew
        bins: [SwitchAudioSource]
        verify: command -v SwitchAudioSource
        only: [darwin]
