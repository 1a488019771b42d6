<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-commodore-disk-image">
    <comment>Commodore disk image</comment>
    <generic-icon name="media-floppy"/>
    <glob pattern="*.d64"/>
    <glob pattern="*.d67"/>
    <glob pattern="*.d71"/>
    <glob pattern="*.d80"/>
    <glob pattern="*.d81"/>
    <glob pattern="*.d82"/>
    <glob pattern="*.d90"/>
    <glob pattern="*.x64"/>
    <glob pattern="*.g64"/>
    <glob pattern="*.g71"/>
    <glob pattern="*.d64.gz"/>
    <glob pattern="*.d71.gz"/>
    <glob pattern="*.d81.gz"/>
  </mime-type>
  <mime-type type="application/x-apple2-disk-image">
    <comment>Apple II disk image</comment>
    <generic-icon name="media-floppy"/>
    <glob pattern="*.d13"/>
    <glob pattern="*.2mg"/>
    <glob pattern="*.woz"/>
    <!-- Other formats use these names too, and win if they are known. *.po is gettext's. -->
    <glob pattern="*.dsk" weight="40"/>
    <glob pattern="*.do" weight="40"/>
    <glob pattern="*.nib" weight="40"/>
  </mime-type>
</mime-info>
