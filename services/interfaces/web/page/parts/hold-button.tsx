import type { ComponentChildren, VNode } from "preact";
import { useEffect, useRef } from "preact/hooks";

interface Props {
  readonly class: string;
  readonly held: boolean;
  /** One click presses and the next releases, for people who cannot hold a button down. */
  readonly toggles?: boolean;
  readonly disabled?: boolean;
  readonly children: ComponentChildren;
  press(): void;
  release(): void;
}

/** Held by pointer, Space or Enter. It lets go when it loses the focus, when the page is hidden, and when it is removed. */
export function HoldButton({ held, toggles = false, disabled, press, release, children, class: look }: Props): VNode {
  const down = useRef(false);
  const latest = useRef(release);
  latest.current = release;
  const set = (wanted: boolean): void => {
    if (wanted === down.current && wanted === held) return;
    const was = down.current;
    down.current = wanted;
    if (wanted) press();
    else if (was) release();
  };
  useEffect(() => {
    const letGo = (): void => {
      if (down.current) latest.current();
      down.current = false;
    };
    document.addEventListener("visibilitychange", letGo);
    return () => {
      document.removeEventListener("visibilitychange", letGo);
      letGo();
    };
  }, []);
  const onKey = (event: KeyboardEvent): void => {
    if (toggles || (event.key !== " " && event.key !== "Enter")) return;
    event.preventDefault();
    if (!event.repeat) set(event.type === "keydown");
  };
  return (
    <button
      type="button"
      class={`hold ${look}`}
      aria-pressed={held}
      disabled={disabled}
      onPointerDown={(event) => {
        if (toggles || event.button !== 0) return;
        event.currentTarget.setPointerCapture(event.pointerId);
        set(true);
      }}
      onLostPointerCapture={() => toggles || set(false)}
      onKeyDown={onKey}
      onKeyUp={onKey}
      onBlur={() => set(false)}
      onContextMenu={(event) => event.preventDefault()}
      // A screen reader can only click, so its click, which has a `detail` of 0, toggles.
      onClick={(event) => (toggles || event.detail === 0) && set(!held)}
    >
      {children}
    </button>
  );
}
