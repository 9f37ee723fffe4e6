# Sourced by every job: installs the programs and Python packages that it needs.
# shellcheck shell=bash

cache=${STEINMETZ_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/steinmetz}

fail() {
    echo "tests/run: $*" >&2
    exit 1
}

has() {
    command -v "$1" >/dev/null
}

# Runs the rest of the arguments while no other job holds the lock named $1.
alone() {
    mkdir -p "$cache"
    (
        ! has flock || flock 9
        "${@:2}"
    ) 9>"$cache/$1.lock" || exit
}

package_manager() {
    local manager
    for manager in apt-get dnf pacman brew; do
        has "$manager" && echo "$manager" && return
    done
}

# The package that holds program $1.
package_of() {
    case "$(package_manager):$1" in
        dnf:g++) echo gcc-c++ ;;
        dnf:shellcheck) echo ShellCheck ;;
        dnf:tshark | pacman:tshark) echo wireshark-cli ;;
        pacman:g++ | brew:g++) echo gcc ;;
        *:tclsh) echo tcl ;;
        *:node) echo nodejs ;;
        *) echo "$1" ;;
    esac
}

run_package_manager() {
    local manager as_root=() install=()
    manager=$(package_manager)
    case "$manager" in
        apt-get) install=(env DEBIAN_FRONTEND=noninteractive apt-get install -y) ;;
        dnf) install=(dnf install -y) ;;
        pacman) install=(pacman -S --needed --noconfirm) ;;
        brew) install=(brew install) ;;
        *) fail "no known package manager; install $*, then run this again" ;;
    esac
    local advice="install $* (${install[*]} $*), then run this again"

    # Homebrew refuses to run as root; the others need to.
    if [[ $manager != brew ]] && ((EUID != 0)); then
        as_root=(sudo)
        [[ -t 0 ]] || as_root+=(-n)
        { has sudo && "${as_root[@]}" true; } || fail "no right to install packages; $advice"
    fi
    echo "tests/run: installing $*"
    if [[ $manager == apt-get ]]; then
        # One unreachable repository fails the update, and may not be the one that is needed.
        ${as_root[@]+"${as_root[@]}"} apt-get update || true
    fi
    ${as_root[@]+"${as_root[@]}"} "${install[@]}" "$@" || fail "$advice"
}

install_packages() {
    alone packages run_package_manager "$@"
}

# Installs those of the programs named that are not on the PATH.
install_missing() {
    local program packages=()
    for program in "$@"; do
        has "$program" || packages+=("$(package_of "$program")")
    done
    ((${#packages[@]})) || return 0
    install_packages "${packages[@]}"
    for program in "$@"; do
        has "$program" || fail "$program is still not on the PATH; install it, then run this again"
    done
}

# Makes in folder $1 a Python environment with the packages of requirements file $2.
make_python() {
    [[ ! -f $1/complete ]] || return 0
    # Debian ships Python without the module that makes environments.
    python3 -c 'import ensurepip' 2>/dev/null || install_packages python3-venv
    { python3 -m venv --clear "$1" && "$1/bin/pip" install --quiet -r "$2"; } ||
        fail "cannot install the Python packages of $2"
    touch "$1/complete"
}

# Puts first on the PATH a Python environment with the packages of requirements file $1.
use_python() {
    local folder
    install_missing python3
    folder=$cache/python-$(cksum <"$1" | cut -d' ' -f1)
    alone python make_python "$folder" "$1"
    export PATH=$folder/bin:$PATH
}

# Sets $programs to the folder of the built programs. A run of several jobs builds them beforehand.
# shellcheck disable=SC2034 # the jobs read it
use_programs() {
    programs=${STEINMETZ_PROGRAMS:-${CARGO_TARGET_DIR:-target}/debug}
    [[ -z ${STEINMETZ_PROGRAMS:-} ]] || return 0
    # With the examples, Cargo picks the same features as for `cargo test`, and shares that build.
    cargo build --workspace --locked --lib --bins --examples || fail "the build failed"
}

# Verilator's own C++ is half of a small design's build, and the same for every design.
use_verilator() {
    install_missing verilator make g++ ccache
    export OBJCACHE=ccache CCACHE_DIR=$cache/ccache
}
