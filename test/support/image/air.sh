#!/bin/sh
# Runs in the guest before its network manager. It gives the station one simulated radio, and takes its cable away.
# The other two radios are a router and a phone, each in a namespace. The host reaches the phone by the cable.
set -e
until [ -e /sys/class/net/eth0 ]; do sleep 0.2; done
modprobe mac80211_hwsim radios=3
ip netns add router
ip netns add phone
iw phy phy1 set netns name router
iw phy phy2 set netns name phone
ip link set eth0 netns phone
ip -n phone address add 10.77.0.100/24 dev eth0
ip -n phone link set eth0 up
ip -n phone link set lo up
ip -n router address add 10.77.1.1/24 dev wlan1
dropbearkey -t ed25519 -f /run/air-key >/dev/null
nsenter --net=/run/netns/phone dropbear -s -D /opt -r /run/air-key
