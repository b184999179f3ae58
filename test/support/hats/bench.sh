#!/bin/sh
# Stands in for the slot's start script: loads the drivers that the device tree asks for, as udev would, and tries the card.
export PATH=/usr/sbin:/usr/bin
echo V >/dev/watchdog
mount -t tmpfs memory /run
mount -t debugfs debug /sys/kernel/debug
load() { for device in "$@"; do modprobe "$(cat "$device/modalias")"; done; }
load /sys/bus/platform/devices/*.dma* /sys/bus/platform/devices/*.i2s /sys/bus/platform/devices/*.i2c
load /sys/bus/platform/devices/holler-*sound /sys/bus/i2c/devices/1-00*
for _ in $(seq 100); do [ -e /proc/asound/card0 ] || sleep 0.2; done
/usr/lib/holler/bun /usr/lib/holler/bench.ts
dmesg | grep -iE 'asoc|wm8960|da7213|tlv320|simple-card|i2s'
echo "bench: done"
sleep 600
