# Functions that install what is missing on Debian or Ubuntu. The other scripts source this file from the
# repository's root.

oldest_libclang=19
oldest_rust=$(sed -n 's/^rust-version = "\(.*\)"/\1/p' Cargo.toml)

# rustup installs here, and only a new login shell would know.
PATH=$PATH:${CARGO_HOME:-$HOME/.cargo}/bin

fail() {
    echo "error: $*" >&2
    exit 2
}

has() {
    command -v "$1" >/dev/null
}

as_root() {
    if [ "$(id -u)" = 0 ]; then
        "$@"
    else
        has sudo || fail "this needs root, and there is no sudo: $*"
        sudo "$@"
    fi
}

apt_update() {
    has apt-get || fail "there is no apt-get to install $* with; install it by your system's own means"
    [ -n "${apt_is_updated:-}" ] || as_root apt-get update -qq
    apt_is_updated=1
}

apt_offers() {
    apt_update "$1"
    [ -n "$(LC_ALL=C apt-cache policy "$1" | sed -n '/Candidate: [0-9]/p')" ]
}

apt_install() {
    apt_update "$@"
    echo "Installing $*" >&2
    as_root env DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends "$@" >/dev/null
}

# need COMMAND PACKAGE...
need() {
    has "$1" || apt_install "${@:2}"
}

# The library is of no use without its builtin headers, which come in a package of their own.
has_libclang_version() {
    compgen -G "/usr/lib/llvm-$1/lib/clang/*/include/stddef.h" >/dev/null && [ -n "$(libclang_file "$1")" ]
}

libclang_file() {
    compgen -G "/usr/lib/*/libclang-$1.so*" | sed -n 1p || true
}

has_libclang() {
    [ -z "${LIBCLANG_PATH:-}" ] || return 0
    local folder version
    for folder in /usr/lib/llvm-[0-9]*; do
        version=${folder#/usr/lib/llvm-}
        if has_libclang_version "$version" && [ "${version%%.*}" -ge "$oldest_libclang" ]; then
            return 0
        fi
    done
    return 1
}

# Sets the array libclang_versions to those that apt offers and that are new enough, oldest first.
list_libclang_versions() {
    apt_update "libclang $oldest_libclang or newer"
    mapfile -t libclang_versions < <(apt-cache search --names-only '^libclang-common-[0-9]+-dev$' | cut -d- -f3 |
        sort -nu | awk -v oldest="$oldest_libclang" '$1 >= oldest')
}

need_libclang_version() {
    has_libclang_version "$1" || apt_install "libclang1-$1" "libclang-common-$1-dev"
}

need_libclang() {
    has_libclang && return
    list_libclang_versions
    [ "${#libclang_versions[@]}" -gt 0 ] ||
        fail "this release has no libclang $oldest_libclang or newer; add LLVM's packages from https://apt.llvm.org"
    need_libclang_version "${libclang_versions[0]}"
}

has_rust() {
    local version
    version=$(rustc --version 2>/dev/null | cut -d' ' -f2) && has cargo &&
        printf '%s\n' "$oldest_rust" "$version" | sort --version-sort --check=quiet
}

need_rust() {
    has_rust && return
    if ! has rustup && apt_offers rustup; then
        apt_install rustup ca-certificates
    elif ! has rustup; then
        apt_install curl ca-certificates
        echo "Installing rustup" >&2
        curl --proto '=https' --tlsv1.2 -sSf https://sh.rustup.rs | sh -s -- -y --default-toolchain none
    fi
    rustup toolchain install stable --profile minimal
    # The user's default toolchain stays as it is, and a distribution's older cargo must not come first.
    export RUSTUP_TOOLCHAIN=stable
    PATH=$(dirname "$(rustup which cargo)"):$PATH
}

need_to_build() {
    # Rust links with cc, and checked programs include the C and C++ libraries' headers.
    need cc gcc libc6-dev
    need c++ g++
    need_libclang
    need_rust
}
