# shellcheck shell=bash
# Completion for cbmfs, cbmdisk, mkfs.cbmfs and fsck.cbmfs. Where it offers nothing, bash offers files.

# Sets `path` to the word before the cursor, unquoted but not expanded, and `quote` to an open quote.
_cbmdisk_unquote() {
    local line=${COMP_LINE:0:COMP_POINT} i
    for ((i = 0; i < ${#line}; i++)); do
        case $quote${line:i:1} in
        ' ') path='' ;;
        \' | \") quote=${line:i:1} ;;
        \'\' | \"\") quote='' ;;
        \\) path+=${line:(++i):1} ;;
        \"\\)
            [[ ${line:i+1:1} != [\$\`\"\\] ]] || ((++i))
            path+=${line:i:1}
            ;;
        *) path+=${line:i:1} ;;
        esac
    done
    ((i == ${#line})) || word=${word%\\}
}

# Quotes the names itself: -o filenames leaves $ and ` bare in a path that the host does not have.
_cbmdisk_paths() {
    local path='' quote='' options=(-p) name rest special
    _cbmdisk_unquote
    [[ $path != \~/* ]] || path=$HOME${path#\~}
    local stem=${path##*/}
    local folder=${path%"$stem"}
    if [[ -d ${folder:-.} ]]; then
        local found=("$path"*)
        # No space after an image, as a slash may follow.
        [[ ${#found[@]} == 1 && -f ${found[0]} ]] && cbmdisk ls -- "${found[0]}/" &>/dev/null &&
            compopt -o nospace
        return
    fi

    compopt +o default
    [[ $stem != .* ]] || options+=(-a)
    [[ ! $COMP_LINE =~ \ -o\ *([^ ]*,)?text ]] || options+=(-o text)
    while IFS= read -r name; do
        [[ $name == "$stem"* && $name != *[[:cntrl:]]* ]] || continue
        rest=${name#"$stem"}
        case $quote in
        \') rest=${rest//\'/"'\''"} ;;
        \")
            for special in \\ \$ \` \"; do rest=${rest//"$special"/"\\$special"}; done
            rest=${rest//!/'"\!"'}
            ;;
        *) [[ -z $rest ]] || printf -v rest %q "$rest" ;;
        esac
        rest=$word$rest
        [[ ${rest:0:1} != "$quote" ]] || rest=$quote$rest # readline drops one
        ((COMP_TYPE != 63)) || rest=$name                 # a list, of which nothing is inserted
        COMPREPLY+=("$rest")
    done < <(cbmdisk ls "${options[@]}" -- "$folder" 2>/dev/null)
    [[ ${COMPREPLY[0]-} != */ ]] || compopt -o nospace
}

_cbmfs() {
    local command=${1##*/} word=$2 previous=$3 words='' chosen='' verb='' i
    [[ $previous != --color || ${COMP_WORDS[COMP_CWORD]} == = ]] || previous='' # it may stand alone
    [[ $previous != = ]] || previous=${COMP_WORDS[COMP_CWORD - 2]}
    for ((i = COMP_CWORD - 1; i > 0; i--)); do
        [[ ${COMP_WORDS[i]} != @(ls|dir|cat|cp|mv|rm|mkdir|dos|grep|convert|keep) ]] || verb=${COMP_WORDS[i]}
    done
    case "$command $previous" in
    'cbmfs -o' | 'cbmdisk -o')
        [[ $word != *,* ]] || chosen=${word%,*},
        words='text archives fold salvage force interleave= partition_tracks= history='
        [[ $command != cbmfs ]] || words+=' ro rw show_cbmfs notify uid= gid= umask= allow_other'
        ;;
    *' -t' | *' --model')
        words='1541 1570 1571 1581 2031 2040 4040 8050 8250 sfd1001 d9060 d9090 speeddos dolphindos
               prologicdos dos33 dos32 d64 d67 d71 d80 d81 d82 d90 dnp d1m d2m d4m dsk do po d13'
        [[ $verb != convert ]] || words+=' g64 g71'
        ;;
    'cbmdisk --color') words='always auto never' ;;
    'cbmdisk --at') words='end' ;;
    *)
        if [[ $word == -* ]]; then
            case "$command $verb" in
            cbmfs*) words='-f -o --version' ;;
            mkfs*) words='-t -n -i -f --model --name --id --error-bytes --tracks --boot --dos --greeting --force --version' ;;
            fsck*) words='-n -p -y --recover --validate --version' ;;
            *' ') words='--version' ;;
            *' ls') words='-l -R -a -p --all --recursive --json --sum' ;;
            *' dir') words='--lower --color= --thumbnail= --size=' ;;
            *' cp') words='-r -f --recursive --force --at=' ;;
            *' mv') words='-f --force' ;;
            *' rm') words='-r -f --recursive --force' ;;
            *' grep') words='-i -l -F --ignore-case --files-with-matches --fixed-strings' ;;
            *' convert') words='-t -f --model --error-bytes --force' ;;
            esac
            [[ $command != cbmdisk ]] || words+=' -o'
            words+=' --help'
        elif [[ $command == cbmdisk && -z $verb ]]; then
            words='ls dir cat cp mv rm mkdir dos grep convert keep'
        else
            [[ $command != cbmdisk ]] || _cbmdisk_paths
            return 0
        fi
        ;;
    esac
    mapfile -t COMPREPLY < <(compgen -P "$chosen" -W "$words" -- "${word#"$chosen"}")
    [[ ${COMPREPLY[0]-} != *= ]] || compopt -o nospace
}

complete -o default -F _cbmfs cbmfs cbmdisk mkfs.cbmfs fsck.cbmfs
