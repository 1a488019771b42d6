# shellcheck shell=bash
# Completion for cbmfs, mkfs.cbmfs and fsck.cbmfs. Where it offers nothing, bash offers files.

_cbmfs() {
    local command=${1##*/} word=$2 previous=$3 words='' chosen=''
    [[ $previous != = ]] || previous=${COMP_WORDS[COMP_CWORD - 2]}
    case "$command $previous" in
    'cbmfs -o')
        [[ $word != *,* ]] || chosen=${word%,*},
        words='ro rw text salvage force interleave= partition_tracks= uid= gid= umask= allow_other'
        ;;
    'mkfs.cbmfs -t' | 'mkfs.cbmfs --model')
        words='1541 1570 1571 1581 2031 2040 4040 8050 8250 sfd1001 d9060 d9090 speeddos dolphindos
               prologicdos dos33 dos32 d64 d67 d71 d80 d81 d82 d90 dsk do po d13'
        ;;
    *)
        [[ $word == -* ]] || return 0
        case $command in
        cbmfs) words='-f -o' ;;
        mkfs.cbmfs) words='-t -n -i -f --model --name --id --force' ;;
        fsck.cbmfs) words='-n -p -y --recover --validate' ;;
        esac
        words+=' --help --version'
        ;;
    esac
    mapfile -t COMPREPLY < <(compgen -P "$chosen" -W "$words" -- "${word#"$chosen"}")
    [[ ${COMPREPLY[0]-} != *= ]] || compopt -o nospace
}

complete -o default -F _cbmfs cbmfs mkfs.cbmfs fsck.cbmfs
