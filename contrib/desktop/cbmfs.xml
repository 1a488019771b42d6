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
    <glob pattern="*.dnp"/>
    <glob pattern="*.d1m"/>
    <glob pattern="*.d2m"/>
    <glob pattern="*.d4m"/>
    <glob pattern="*.dhd"/>
    <glob pattern="*.nbz"/>
    <glob pattern="*.d64.gz"/>
    <glob pattern="*.d71.gz"/>
    <glob pattern="*.d81.gz"/>
    <!-- The parts of a ZipCode set; and nibtools' NIB, which its start tells from Apple's. -->
    <glob pattern="[1-5]!*" weight="40"/>
    <glob pattern="*.nib" weight="40"/>
    <magic><match type="string" offset="0:1" value="MNIB-1541-RAW"/></magic>
  </mime-type>
  <mime-type type="application/x-commodore-archive">
    <comment>Commodore archive</comment>
    <generic-icon name="package-x-generic"/>
    <glob pattern="*.t64"/>
    <glob pattern="*.p00"/>
    <glob pattern="*.s00"/>
    <glob pattern="*.u00"/>
    <glob pattern="*.lnx"/>
    <!-- Atari's ROMs are *.lnx too, and RAR's parts *.r00, so there the contents decide. -->
    <magic>
      <match type="string" offset="0" value="C64File\0"/>
      <match type="string" offset="0" value="\x01\x08">
        <match type="string" offset="2:250" value="LYNX"/>
      </match>
    </magic>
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
    <magic priority="20"><match type="string" offset="0:512" value="\xff\xff\xff\xd5\xaa"/></magic>
  </mime-type>
</mime-info>
