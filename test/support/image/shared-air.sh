#!/bin/sh
# Runs in each of two guests before the network manager. It leaves the station one simulated radio, and no cable.
# The cable goes into a namespace, where it is bridged to a second radio: the router's access point near this guest.
set -e
until [ -e /sys/class/net/eth0 ]; do sleep 0.2; done
# The two cables' addresses end in 56 and 57.
own=$(($(cut -d: -f6 /sys/class/net/eth0/address) - 56))
for module in llc stp bridge; do modprobe $module 2>/dev/null || insmod /opt/$module.ko.xz; done
modprobe mac80211_hwsim radios=0
ip netns add router
ip link set eth0 netns router
ip -n router -batch - <<END
link add lan type bridge mcast_snooping 0
link set lan addrgenmode none
link set eth0 master lan up
address add 10.77.0.10$own/24 dev lan
link set lan up
END
# The medium must keep up with the radios' time limits, however busy the station is.
nice -n -15 /opt/medium $own 10.77.0.10$((1 - own)) /run/netns/router
iw phy phy1 set netns name router
enter="nsenter --net=/run/netns/router"
dropbearkey -t ed25519 -f /run/air-key >/dev/null
$enter dropbear -s -D /opt -r /run/air-key
# The host's way to a station that is on no network.
$enter /opt/busybox nc -ll -p 80 -e /opt/to-station &
# The host leaves the router's profile on the cable, so that the access point is back after a restart.
$enter /opt/access-point &
