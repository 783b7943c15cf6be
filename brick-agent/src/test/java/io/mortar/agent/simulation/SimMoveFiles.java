package io.mortar.agent.simulation;

import io.mortar.agent.move.MoveFiles;
import io.mortar.protocol.Bytes;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;

/** A move log in memory. A power loss may undo whatever was not done durably. */
final class SimMoveFiles implements MoveFiles {
  private final Machine machine;
  private final Map<String, Bytes> files = new TreeMap<>();
  private final Map<String, Bytes> durable = new TreeMap<>();

  SimMoveFiles(Machine machine) {
    this.machine = machine;
  }

  void losePower(Dice dice) {
    if (dice.percent(50)) {
      files.clear();
      files.putAll(durable);
    } else {
      sync();
    }
  }

  @Override
  public void sync() {
    durable.clear();
    durable.putAll(files);
  }

  @Override
  public void write(String name, Bytes content, boolean durably) {
    if (machine.survives("log", name)) {
      files.put(name, content);
      if (durably && machine.survives("sync", name)) {
        durable.put(name, content);
      }
    }
  }

  @Override
  public void delete(String name, boolean durably) {
    if (files.containsKey(name) && machine.survives("unlog", name)) {
      files.remove(name);
      if (durably && machine.survives("sync", name)) {
        durable.remove(name);
      }
    }
  }

  @Override
  public Optional<Bytes> read(String name) {
    return Optional.ofNullable(files.get(name));
  }

  @Override
  public List<String> names() {
    return List.copyOf(files.keySet());
  }

  @Override
  public String locate(String name) {
    return machine + ":" + name;
  }
}
