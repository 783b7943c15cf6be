package io.mortar.protocol.rpc;

import java.util.List;
import org.jspecify.annotations.Nullable;

/** The RPC programs that Mortar speaks. */
public enum Program {
  DUMP("GF-DUMP", 123451501, 1),
  PORTMAP("Gluster Portmap", 34123456, 1),
  HANDSHAKE("GlusterFS Handshake", 14398633, 2),
  FOPS("GlusterFS 4.x v1", 1298437, 400),
  CALLBACK("GlusterFS Callback", 52743234, 1),
  /** Ours: daemon to agent. */
  CONTROL("Mortar Control", 0x204d5201, 1),
  /** Ours: brick to brick. */
  PEER("Mortar Peer", 0x204d5202, 1),
  /** Ours: daemon to daemon. */
  GROUP("Mortar Group", 0x204d5203, 1);

  private static final List<Program> ALL = List.of(values());

  private final String title;
  private final int number;
  private final int version;

  Program(String title, int number, int version) {
    this.title = title;
    this.number = number;
    this.version = version;
  }

  public static @Nullable Program of(int number, int version) {
    for (Program program : ALL) {
      if (program.number == number && program.version == version) {
        return program;
      }
    }
    return null;
  }

  public String title() {
    return title;
  }

  public int number() {
    return number;
  }

  public int version() {
    return version;
  }
}
