import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import { MAX_NAME_LENGTH } from "../../../common/text.ts";
import { api } from "../api.ts";
import { Form, TextField } from "../parts/controls.tsx";
import { Joining } from "../parts/joining.tsx";
import { Doorway } from "../parts/layout.tsx";
import type { ScreenProps } from "./props.ts";

/** The last two steps of the first visit. */
export function Welcome({ status, group }: ScreenProps): VNode {
  const [named, setNamed] = useState(false);
  useEffect(() => {
    if (named && group.paired) location.replace("#/");
  }, [named, group.paired]);

  if (named) {
    return (
      <Doorway step={4} title="Put it in a group">
        <div class="card">
          <Joining invitation={group.invitation} />
        </div>
      </Doorway>
    );
  }
  return (
    <Doorway step={3} title="Name this station">
      <div class="card">
        <Form submit="Save the name" run={({ name }) => api("PATCH", "/config", { name }).then(() => setNamed(true))}>
          <TextField
            label="Name"
            name="name"
            defaultValue={status.name}
            maxLength={2 * MAX_NAME_LENGTH}
            hint="The room is a good name. The other stations show it when you speak."
          />
        </Form>
      </div>
    </Doorway>
  );
}
