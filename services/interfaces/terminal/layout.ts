import { visibleWidth } from "@earendil-works/pi-tui";
import { cut, dim, fit } from "./style.ts";

/** Below this, the tree is above the log and not beside it. */
const BESIDE_WIDTH = 72;
const TREE_WIDTH = { share: 0.36, most: 44 };
/** The tree's share of the height, without the keyboard focus and with it. */
const TREE_SHARE = { resting: 0.4, focused: 0.75 };

type Pane = (width: number, height: number) => string[];

export interface Parts {
  readonly title: string;
  readonly tree: Pane;
  treeHeight(width: number, most: number): number;
  readonly treeHasFocus: boolean;
  readonly log: Pane;
  /** Written into the rule above the status bar. */
  note(): string;
  readonly status: readonly string[];
  readonly input: string;
}

function rule(width: number, note = "", joint?: readonly [column: number, mark: string]): string {
  const text = note && ` ${cut(note, width - 4)} `;
  const line = [..."─".repeat(width)].map((dash, column) => (column === joint?.[0] ? joint[1] : dash));
  const start = text ? 1 : 0;
  return dim(line.slice(0, start).join("")) + text + dim(line.slice(start + visibleWidth(text)).join(""));
}

function filled(pane: Pane, width: number, height: number): string[] {
  const lines = height > 0 ? pane(width, height) : [];
  return Array.from({ length: height }, (_, index) => fit(lines[index] ?? "", width));
}

function beside({ tree, log, note }: Parts, width: number, height: number): string[] {
  const left = Math.min(TREE_WIDTH.most, Math.round(TREE_WIDTH.share * width));
  const rows = filled(tree, left, height);
  const entries = filled(log, width - left - 2, height);
  const body = rows.map((row, index) => `${row}${dim("│")} ${entries[index]}`);
  return [rule(width, "", [left, "┬"]), ...body, rule(width, note(), [left, "┴"])];
}

function stacked({ tree, treeHeight, treeHasFocus, log, note }: Parts, width: number, height: number): string[] {
  const share = treeHasFocus ? TREE_SHARE.focused : TREE_SHARE.resting;
  const upper = treeHeight(width, Math.floor(share * height));
  const top = upper > 0 ? [...filled(tree, width, upper), rule(width)] : [];
  return [
    rule(width),
    ...top,
    ...filled(log, width - 1, height - top.length).map((row) => ` ${row}`),
    rule(width, note()),
  ];
}

/** Exactly `height` lines of `width` columns. With too few, the status bar and the input line are the last to go. */
export function layOut(parts: Parts, width: number, height: number): string[] {
  const { title, status, input } = parts;
  const room = Math.max(0, height - status.length - 4);
  const body = (width >= BESIDE_WIDTH ? beside : stacked)(parts, width, room);
  const lines =
    height > status.length ? [title, ...body, ...status, input].slice(-height) : [status[0], input].slice(0, height);
  return lines.map((line) => (visibleWidth(line) > width ? fit(line, width) : line));
}
