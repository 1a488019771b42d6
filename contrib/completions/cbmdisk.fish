function __cbmdisk_options
    printf '%s\t%s\n' \
        text 'Show text and BASIC as UTF-8' \
        archives 'Unpack the archives in a copied folder' \
        fold 'Store new names in plain letters' \
        salvage 'Read damaged files as far as they go' \
        force 'Write in spite of a foreign DOS version' \
        history= 'Earlier states to keep' \
        interleave= 'Sectors between the blocks of a file' \
        partition_tracks= 'Size of a new folder on a D81'
end

function __cbmdisk_paths
    # An open quote is no valid token until it is closed.
    set -l typed
    for quote in '' \' \"
        set typed (string unescape -- (commandline -ct)$quote) && break
    end
    set -l path (string replace -r -- '^~(?=/)' $HOME "$typed")
    set -l folder (string replace -r -- '[^/]*$' '' $path)
    set -l shown (string replace -r -- '[^/]*$' '' "$typed")
    if test -z "$folder" -o -d "$folder"
        # With this second choice, no space is put after an image.
        set -l found $path*
        test (count $found) = 1 && test -f "$found" && cbmdisk ls -- $found/ &>/dev/null
        and printf '%s\n' $shown(string replace -r -- '.*/' '' $found)/
        return
    end
    set -l options -p
    string match -qr -- '/\.[^/]*$' $path && set -a options -a
    commandline -p | string match -qr -- ' -o *([^ ]*,)?text' && set -a options -o text
    printf '%s\n' $shown(cbmdisk ls $options -- $folder 2>/dev/null)
end

set -l verbs ls dir cat cp mv rm mkdir dos grep convert keep
set -l first "not __fish_seen_subcommand_from $verbs"
set -l after __fish_seen_subcommand_from

complete -c cbmdisk -n $first -f -a ls -d 'List files'
complete -c cbmdisk -n $first -f -a dir -d 'Show the listing as the machine does'
complete -c cbmdisk -n $first -f -a cat -d 'Print files'
complete -c cbmdisk -n $first -f -a cp -d 'Copy files'
complete -c cbmdisk -n $first -f -a mv -d 'Move or rename files'
complete -c cbmdisk -n $first -f -a rm -d 'Remove files'
complete -c cbmdisk -n $first -f -a mkdir -d 'Make folders'
complete -c cbmdisk -n $first -f -a dos -d 'Send DOS commands'
complete -c cbmdisk -n $first -f -a grep -d 'Search files'
complete -c cbmdisk -n $first -f -a convert -d 'Make an image of another format'
complete -c cbmdisk -n $first -f -a keep -d 'Add the present state to the history'
complete -c cbmdisk -n $first -s V -l version -d 'Show the version'
complete -c cbmdisk -l help -d 'Show help'
complete -c cbmdisk -s o -x -a '(__fish_complete_list , __cbmdisk_options)' -d Options
complete -c cbmdisk -n "$after $verbs" -a '(__cbmdisk_paths)'

complete -c cbmdisk -n "$after ls" -s l -d 'Show mode, blocks, type, size and time'
complete -c cbmdisk -n "$after ls" -s a -l all -d 'Show .cbmfs too'
complete -c cbmdisk -n "$after ls" -s p -d 'Put a slash after folders'
complete -c cbmdisk -n "$after ls" -s R -l recursive -d 'List folders, zips and images below too'
complete -c cbmdisk -n "$after ls" -l json -d 'Print JSON Lines'
complete -c cbmdisk -n "$after ls" -l sum -d 'Add the SHA-256 of each file'
complete -c cbmdisk -n "$after dir" -l lower -d 'Use the character set with small letters'
complete -c cbmdisk -n "$after dir" -l color -f -a 'always auto never' -d 'Use colours'
complete -c cbmdisk -n "$after dir" -l thumbnail -r -d 'Draw a small picture instead'
complete -c cbmdisk -n "$after dir" -l size -x -d 'The side of that picture, in pixels'
complete -c cbmdisk -n "$after cp" -s r -l recursive -d 'Copy folders, and the files of images'
complete -c cbmdisk -n "$after cp" -l at -x -a end -d 'Write into the file at this byte'
complete -c cbmdisk -n "$after rm" -s r -l recursive -d 'Remove folders and their files'
complete -c cbmdisk -n "$after cp mv rm" -s f -l force -d 'Take locked files too'
complete -c cbmdisk -n "$after grep" -s i -l ignore-case -d 'Take capitals and small letters alike'
complete -c cbmdisk -n "$after grep" -s l -l files-with-matches -d 'Print only paths'
complete -c cbmdisk -n "$after grep" -s F -l fixed-strings -d 'Take the pattern as plain text'
complete -c cbmdisk -n "$after convert" -s t -l model -x -a "(complete -C 'mkfs.cbmfs -t ') g64 g71" -d 'Drive or format'
complete -c cbmdisk -n "$after convert" -l error-bytes -d 'Add error bytes even if no block is bad'
complete -c cbmdisk -n "$after convert" -s f -l force -d 'Overwrite the target'
