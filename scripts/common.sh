# shellcheck shell=bash
# What the scripts share: installing packages, and building.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

without_fuse=(gcc libc6-dev meson pkg-config libbsd-dev libmd-dev zlib1g-dev libarchive-dev
    libpng-dev scdoc)
# shellcheck disable=SC2034 # for the scripts that read this one
basics=("${without_fuse[@]}" fuse3 libfuse3-dev)
# shellcheck disable=SC2034
editors=(vim neovim nano emacs-nox libglib2.0-bin rsync perl patch)

# A row: the Debian package, how to tell that it is there, its names on Fedora and on Arch.
packages='
gcc                  command:cc                      gcc                  gcc
libc6-dev            file:/usr/include/stdio.h       glibc-devel          glibc
meson                command:meson                   meson                meson
pkg-config           command:pkg-config              pkgconf-pkg-config   pkgconf
fuse3                command:fusermount3             fuse3                fuse3
libfuse3-dev         library:fuse3                   fuse3-devel          fuse3
libbsd-dev           library:libbsd                  libbsd-devel         libbsd
libmd-dev            library:libmd                   libmd-devel          libmd
zlib1g-dev           library:zlib                    zlib-devel           zlib
libarchive-dev       library:libarchive              libarchive-devel     libarchive
libpng-dev           library:libpng16                libpng-devel         libpng
libcriterion-dev     library:criterion               Criterion            criterion
python3-pytest       python:pytest                   python3-pytest       python-pytest
python3-pytest-xdist python:xdist                    python3-pytest-xdist python-pytest-xdist
vim                  command:vim                     vim-enhanced         vim
neovim               command:nvim                    neovim               neovim
emacs-nox            command:emacs                   emacs-nox            emacs-nox
libglib2.0-bin       command:gio                     glib2                glib2
libclang-rt-dev      fuzzer:clang                    compiler-rt          compiler-rt
clang-format         command:clang-format            clang-tools-extra    clang
clang-tidy           command:clang-tidy              clang-tools-extra    clang
shellcheck           command:shellcheck              ShellCheck           shellcheck
mypy                 command:mypy                    python3-mypy         mypy
flake8               command:flake8                  python3-flake8       flake8
musl-tools           command:musl-gcc                musl-gcc             musl
libc6-dev-i386       header32:stdio.h                glibc-devel.i686     lib32-glibc
qemu-system-x86      command:qemu-system-x86_64      qemu-system-x86      qemu-system-x86
busybox-static       package:busybox-static          busybox              busybox
kmod                 file:/sbin/depmod               kmod                 kmod
debhelper            command:dh                      debhelper            debhelper
build-essential      file:/usr/share/build-essential/list build-essential      build-essential
desktop-file-utils   command:desktop-file-validate   desktop-file-utils   desktop-file-utils
shared-mime-info     command:update-mime-database    shared-mime-info     shared-mime-info
xdg-utils            command:xdg-open                xdg-utils            xdg-utils
systemd              command:systemd-analyze         systemd              systemd
man-db               command:man                     man-db               man-db
bash-completion      file:/usr/share/bash-completion/bash_completion bash-completion      bash-completion
'

say() {
    printf '\n== %s\n' "$*"
}

die() {
    printf '%s: %s\n' "${0##*/}" "$*" >&2
    exit 1
}

# only_help TEXT ARGUMENT...: for a script that takes no arguments.
only_help() {
    (($# > 1)) || return 0
    [[ $2 == -h || $2 == --help ]] || die "unknown argument $2; see scripts/${0##*/} --help"
    printf 'Usage: scripts/%s\n%s\n' "${0##*/}" "$1"
    exit
}

can_be_root() {
    ((EUID == 0)) || command -v sudo >/dev/null
}

as_root() {
    can_be_root || die "sudo is missing; have root run:$(printf ' %q' "$@")"
    if ((EUID == 0)); then "$@"; else sudo "$@"; fi
}

# A package with no row has one name everywhere, which is also that of its command.
row_of() {
    grep "^$1 " <<<"$packages" || echo "$1 command:$1 $1 $1"
}

is_present() {
    local name=${1#*:}
    case $1 in
    command:*) command -v "$name" ;;
    file:*) test -e "$name" ;;
    library:*) pkg-config --exists "$name" ;;
    header32:*) gcc -m32 -E -include "$name" -x c /dev/null ;;
    package:*) [[ $(dpkg-query -W -f '${db:Status-Status}' "$name") == installed ]] ;;
    python:*) /usr/bin/python3 -c "import $name" ;;
    fuzzer:*) find "$("$name" -print-resource-dir)/lib/" -name 'libclang_rt.fuzzer*' | grep . ;;
    esac >/dev/null 2>&1
}

update_package_lists() {
    as_root apt-get update -qq || echo "Going on with the package lists as they are." >&2
}

# need PACKAGE...: installs those of these Debian packages that are missing, or names them.
need() {
    local package probe on_fedora on_arch debian=() fedora=() arch=()
    for package; do
        read -r _ probe on_fedora on_arch <<<"$(row_of "$package")"
        is_present "$probe" || debian+=("$package") fedora+=("$on_fedora") arch+=("$on_arch")
    done
    ((${#debian[@]})) || return 0

    command -v apt-get >/dev/null || die "install these packages, then run this again:
  Debian's names: ${debian[*]}
  on Fedora:      ${fedora[*]}
  on Arch:        ${arch[*]}"
    can_be_root || die "sudo is missing; have root run this, and then run this script again:
  apt-get update && apt-get install --no-install-recommends ${debian[*]}"
    say "Installing ${debian[*]}"
    update_package_lists
    as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends \
        -o DPkg::Lock::Timeout=300 -o Dpkg::Use-Pty=0 "${debian[@]}" >/dev/null
}

# Without it, only root can unmount. A system that was never booted, such as a chroot, has none.
need_mtab() {
    ((EUID == 0)) || [[ -e /etc/mtab ]] || as_root ln -s ../proc/self/mounts /etc/mtab
}

# quietly COMMAND...: shows the output only if the command fails.
quietly() {
    local output
    output=$("$@" 2>&1) || {
        printf '%s\n' "$output" >&2
        return 1
    }
}

# lend_headers FOLDER: for a compiler with another C library, links to the headers that suit any.
lend_headers() {
    mkdir -p "$1"
    ln -sf -t "$1" /usr/include/{archive*.h,asm-generic,bsd,linux,png*.h,sha{2,256}.h,z{conf,lib}.h} \
        "/usr/include/$(gcc -print-multiarch)/asm"
}

# run_pytest FOLDER [ARGUMENT...]: runs the tests in that folder of test/.
run_pytest() (
    cd "$root/test/$1" && /usr/bin/python3 -B -m pytest -q -n auto "${@:2}"
)

# build FOLDER [MESON-OPTION...]: builds in that folder of the checkout.
build() {
    local folder=$root/$1
    say "Building in $1/"
    shift
    if [[ -e $folder/build.ninja ]]; then
        (($# == 0)) || quietly meson setup --reconfigure "$folder" "$root" "$@"
    else
        quietly meson setup "$folder" "$root" "$@"
    fi
    quietly ninja -C "$folder" -k 0 2>&1 | sed '/^\[[0-9]*\/[0-9]*\] /d' >&2
}
