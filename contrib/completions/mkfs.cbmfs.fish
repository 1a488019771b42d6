set -l models 1541 1570 1571 1581 2031 2040 4040 8050 8250 sfd1001 d9060 d9090 speeddos \
    dolphindos prologicdos dos33 dos32 d64 d67 d71 d80 d81 d82 d90 dnp d1m d2m d4m dsk do po d13

complete -c mkfs.cbmfs -s t -l model -x -a "$models" -d 'Drive or format'
complete -c mkfs.cbmfs -s n -l name -x -d 'Name of the disk'
complete -c mkfs.cbmfs -s i -l id -x -d 'ID of the disk, or Apple volume number'
complete -c mkfs.cbmfs -l tracks -x -d 'Size of a DNP, 1 to 255'
complete -c mkfs.cbmfs -l boot -x -d 'Program that a C128 starts'
complete -c mkfs.cbmfs -l dos -r -d 'Apple disk to take DOS from'
complete -c mkfs.cbmfs -l greeting -x -d 'Program that Apple DOS runs at boot'
complete -c mkfs.cbmfs -l error-bytes -d 'Give the image error bytes'
complete -c mkfs.cbmfs -s f -l force -d 'Overwrite an existing file'
complete -c mkfs.cbmfs -s h -l help -d 'Show help'
complete -c mkfs.cbmfs -s V -l version -d 'Show the version'
