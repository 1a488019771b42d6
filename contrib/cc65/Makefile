# Builds a C64 program with cc65, straight onto a mounted disk.
#     make           formats and mounts hello.d64 if need be, and builds onto it
#     make unmount
# An emulator can have hello.d64 attached all the while.

IMAGE = hello.d64
DISK = disk

$(DISK)/hello.prg: hello.o | mount
	cl65 -t c64 -o $@ $^

%.o: %.c
	cl65 -t c64 -O -c -o $@ $<

$(IMAGE):
	mkfs.cbmfs -n hello $@

mount: | $(IMAGE)
	@mkdir -p $(DISK)
	@mountpoint -q $(DISK) || cbmfs $(IMAGE) $(DISK)

unmount:
	fusermount3 -u $(DISK)

.PHONY: mount unmount
