schema_version: 1
groups:
  - name: Build tools
    id: build_tools
    select: multiple
    more: true
    items:
      - name: make
        description: GNU Make, which runs Makefiles
        from: brew apt dnf pacman zypper apk winget:ezwinports.make scoop
        bins: [make, gmake]
        # macOS comes with 3.81; Homebrew's is gmake.
        verify: |
          { gmake --version || make --version; } 2>/dev/null | grep -E '^GNU Make [4-9]'
        verify_windows: make --version

      - name: cmake
        description: Generate builds for C and C++ projects
        from: brew apt dnf pacman zypper apk winget:Kitware.CMake scoop uv
        bins: [cmake, ctest, cpack]
        verify: cmake --version

      - name: ninja
        description: Fast runner for generated builds
        from: brew apt:ninja-build dnf:ninja-build pacman zypper apk:samurai winget:Ninja-build.Ninja scoop github:ninja-build/ninja
        verify: ninja --version

      - name: meson
        description: Describe builds for Ninja to run
        from: brew apt dnf pacman zypper apk scoop uv
        verify: meson --version

      - name: just
        description: Run a project's commands from a justfile
        from: brew apt dnf pacman apk winget:Casey.Just scoop github:casey/just
        verify: just --version

      - name: go-task
        description: Run a project's commands from a Taskfile
        # Distributions rename its command, since Taskwarrior's is also task.
        from: brew winget:Task.Task scoop:task github:go-task/task
        bins: [task]
        verify: task --help 2>&1 | grep -q Taskfile && task --version
        verify_windows: task --version

      - name: bazelisk
        description: Run the Bazel version that a project asks for
        from: brew dnf winget:Bazel.Bazelisk scoop github:bazelbuild/bazelisk
        # Running it downloads Bazel.
        verify: command -v bazelisk
        verify_windows: Get-Command bazelisk

      - name: autoconf
        description: Generate configure scripts
        from: brew apt dnf pacman zypper apk
        bins: [autoconf, autoreconf]
        verify: autoconf --version

      - name: automake
        description: Generate Makefiles for Autoconf projects
        from: brew apt dnf pacman zypper apk
        bins: [automake, aclocal]
        verify: automake --version

      - name: libtool
        description: Build shared libraries portably
        from: brew apt:libtool-bin dnf pacman zypper apk
        bins: [libtoolize, glibtoolize]
        verify: |
          { glibtool --version || libtool --version; } 2>/dev/null | grep '(GNU libtool)'

      - name: pkgconf
        description: Print the compiler flags that a library needs
        from: brew apt dnf pacman zypper apk scoop
        bins: [pkgconf, pkg-config]
        verify: pkgconf --version

      - name: gcc
        description: GNU's C and C++ compilers
        from: brew scoop
        install:
          linux-apt: {package: [gcc, g++, libc6-dev]}
          linux-dnf: {package: [gcc, gcc-c++]}
          linux-pacman: {package: gcc}
          linux-zypper: {package: [gcc, gcc-c++]}
          linux-apk: {package: [gcc, g++, musl-dev]}
        # On macOS, g++ is Apple's clang, and Homebrew's has its version in its name.
        verify: |
          [[ $OSTYPE == darwin* ]] && compiler=$(compgen -c g++- | grep -Em1 '^g\+\+-[0-9]+$')
          "${compiler:-g++}" --version | grep '^g++'
        verify_windows: g++ --version

      - name: llvm
        description: The clang compiler and LLVM's tools
        from: brew scoop
        bins: [clang, llvm-ar]
        install:
          linux-apt: {package: [llvm, clang]}
          linux-dnf: {package: [llvm, clang]}
          linux-pacman: {package: [llvm, clang]}
          linux-zypper: {package: [llvm, clang]}
        # Homebrew keeps it off PATH, so that Apple's compiler stays the default.
        verify: PATH=/opt/homebrew/opt/llvm/bin:/usr/local/opt/llvm/bin:$PATH; clang --version && command -v llvm-ar
        verify_windows: clang --version

      - name: ccache
        description: Reuse the results of C and C++ compiles
        from: brew apt dnf pacman zypper apk winget:Ccache.Ccache scoop
        verify: ccache --version

      - name: sccache
        description: Shared compile cache for Rust, C and C++
        from: brew apt dnf pacman apk winget:Mozilla.sccache scoop github:mozilla/sccache
        verify: sccache --version

      - name: protobuf
        description: The Protocol Buffers compiler
        from: brew apt:protobuf-compiler dnf:protobuf-compiler pacman apk:protoc winget:Google.Protobuf scoop:extras/protobuf github:protocolbuffers/protobuf
        bins: [protoc]
        verify: protoc --version

      - name: buf
        description: Lint, check and generate from .proto files
        from: brew pacman winget:bufbuild.buf scoop github:bufbuild/buf
        verify: buf --version

      - name: gdb
        description: GNU's debugger
        from: brew apt dnf pacman zypper apk scoop
        verify: gdb --version

      - name: valgrind
        description: Find memory errors in native programs
        from: apt dnf pacman zypper apk
        verify: valgrind --version
        only: [linux]

      - name: goreleaser
        description: Build and publish a project's releases
        from: brew pacman winget:goreleaser.goreleaser scoop github:goreleaser/goreleaser
        verify: goreleaser --version | grep GitVersion
        verify_windows: goreleaser --version
