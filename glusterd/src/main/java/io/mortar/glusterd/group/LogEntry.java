package io.mortar.glusterd.group;

import com.fasterxml.jackson.annotation.JsonAutoDetect;
import com.fasterxml.jackson.annotation.JsonTypeInfo;
import com.fasterxml.jackson.annotation.PropertyAccessor;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.json.JsonMapper;
import io.mortar.glusterd.checkpoint.CheckpointEdit;
import io.mortar.glusterd.checkpoint.Step;
import io.mortar.glusterd.cluster.Change;
import io.mortar.glusterd.cluster.Edit;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.group.Gzip;
import java.io.IOException;
import java.util.UUID;

/**
 * An entry of the replicated log, stored as gzipped JSON. Edits, changes and steps go by their
 * simple names, and a field that this release does not know is an error, never dropped.
 *
 * @param id tells its proposer whether it is this entry that took the number
 * @param number the edit counts only if the store has exactly the edits before it
 */
record LogEntry(int formatVersion, UUID id, long number, Edit edit) {
  private static final int FORMAT = 1;

  @JsonTypeInfo(use = JsonTypeInfo.Id.SIMPLE_NAME, property = "type")
  private interface Typed {}

  private static final ObjectMapper MAPPER =
      JsonMapper.builder()
          .visibility(PropertyAccessor.IS_GETTER, JsonAutoDetect.Visibility.NONE)
          .visibility(PropertyAccessor.FIELD, JsonAutoDetect.Visibility.ANY)
          .addMixIn(Edit.class, Typed.class)
          .addMixIn(Change.class, Typed.class)
          .addMixIn(Step.class, Typed.class)
          .registerSubtypes(Edit.Nothing.class, Edit.Command.class, Edit.Lines.class)
          .registerSubtypes(CheckpointEdit.class.getPermittedSubclasses())
          .registerSubtypes(Change.class.getPermittedSubclasses())
          .registerSubtypes(Step.class.getPermittedSubclasses())
          .build();

  LogEntry(long number, Edit edit) {
    this(FORMAT, UUID.randomUUID(), number, edit);
  }

  static LogEntry decode(Bytes stored) throws IOException {
    try {
      LogEntry entry = MAPPER.readValue(Gzip.unpack(stored).array(), LogEntry.class);
      if (entry.formatVersion != FORMAT) {
        throw new IOException("it has format " + entry.formatVersion);
      }
      return entry;
    } catch (IOException e) {
      throw new IOException(
          "This release cannot read an entry of the group's log. Upgrade it to the leader's.", e);
    }
  }

  Bytes encode() throws IOException {
    return Gzip.pack(Bytes.wrap(MAPPER.writeValueAsBytes(this)));
  }
}
