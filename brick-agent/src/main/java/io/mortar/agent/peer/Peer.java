package io.mortar.agent.peer;

import io.mortar.protocol.agent.DesiredState;
import io.mortar.protocol.xdr.XdrReader;
import io.mortar.protocol.xdr.XdrWriter;

/** Another brick of the volume; see {@link DesiredState.Brick}. */
public record Peer(String subvolume, String linkName, String host, int port, String path) {
  public static Peer of(DesiredState.Brick brick) {
    return new Peer(brick.subvolume(), brick.linkName(), brick.host(), brick.port(), brick.path());
  }

  public static Peer read(XdrReader in) {
    return new Peer(in.utf8(), in.utf8(), in.utf8(), in.int32(), in.utf8());
  }

  public boolean isAt(Peer other) {
    return host.equals(other.host) && port == other.port && path.equals(other.path);
  }

  public void write(XdrWriter out) {
    out.utf8(subvolume).utf8(linkName).utf8(host).int32(port).utf8(path);
  }

  @Override
  public String toString() {
    return host + ":" + path;
  }
}
