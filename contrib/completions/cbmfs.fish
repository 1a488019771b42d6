function __cbmfs_options
    printf '%s\t%s\n' \
        ro 'Read-only' \
        rw 'Write to the images of a collection' \
        text 'Show text and BASIC as UTF-8' \
        fold 'Store new names in plain letters' \
        salvage 'Read damaged files as far as they go' \
        force 'Write in spite of a foreign DOS version' \
        history= 'Earlier states to keep' \
        interleave= 'Sectors between the blocks of a file' \
        partition_tracks= 'Size of a new folder on a D81' \
        archives 'Open T64, P00 and Lynx files in a collection' \
        show_cbmfs 'List the folder .cbmfs' \
        notify 'Show refusals and notes on the desktop' \
        uid= 'Owner of the files' \
        gid= 'Group of the files' \
        umask= 'Mode bits to leave out' \
        allow_other 'Let other users in'
end

complete -c cbmfs -s f -d 'Stay in the foreground'
complete -c cbmfs -s o -x -a '(__fish_complete_list , __cbmfs_options)' -d 'Mount options'
complete -c cbmfs -s h -l help -d 'Show help'
complete -c cbmfs -s V -l version -d 'Show the version'
