#!/usr/bin/env bash
# npm run test:system
set -euo pipefail
cd "$(dirname "$0")/.."

bun test/support/guest/prepare.ts
bun test/support/mumble/prepare.ts

# The tests of real stations mostly wait for the clock. Work that reads no clock takes the processor time that they leave.
log=$(mktemp)
trap 'rm -f "$log"' EXIT
chrt --idle 0 bash -ec '
  npm run image
  bun test --timeout 1200000 ./test/system/simulated
  bun test/simulation/run.ts 1 300
' >"$log" 2>&1 &
background=$!

shopt -s extglob
failed=0
unshare --net bun test --timeout 180000 ./test/system/!(guest-*).test.ts || failed=1
wait "$background" || failed=1
cat "$log"
[ "$failed" = 0 ]

# Emulation needs both cores to keep up with its sound.
unshare --net bun test --timeout 180000 ./test/system/guest-*.test.ts
bun test --timeout 300000 ./test/install
npm run test:image
