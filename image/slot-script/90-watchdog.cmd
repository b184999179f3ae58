# Starts the Pi's watchdog, so that a kernel which hangs or panics before it has its driver still restarts the board.
# It runs last, as the kernel has only 16 s to take the watchdog over.
fdt addr ${fdt_addr}
if fdt get value watchdog /config holler,watchdog; then
  setexpr watchdog_control ${watchdog} + 1c
  setexpr watchdog_count ${watchdog} + 24
  # Each write needs 5a in its top byte. 20 asks for a full reset when the count has run out.
  mw.l ${watchdog_count} 5a0fffff
  setexpr.l control *${watchdog_control} \& ffffcf
  setexpr.l control ${control} \| 5a000020
  mw.l ${watchdog_control} ${control}
  # The other slot may be of a release that would not take it over in time.
  setenv undo_slot_script 'mw.l ${watchdog_control} 5a000102'
fi
