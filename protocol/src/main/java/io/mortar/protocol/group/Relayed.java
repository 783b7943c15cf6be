package io.mortar.protocol.group;

import io.mortar.protocol.Bytes;
import io.mortar.protocol.Json;
import io.mortar.protocol.api.Route;
import io.mortar.protocol.xdr.XdrReader;
import io.mortar.protocol.xdr.XdrWriter;
import java.io.IOException;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/** A call of the REST API that travels to another daemon's group port. */
public final class Relayed {
  /** The status with which a daemon says that it does not lead, and has done nothing. */
  public static final int MISDIRECTED = 421;

  private Relayed() {}

  /**
   * Who asks.
   *
   * @param node where the call was made, which its answer calls localhost
   */
  public record Caller(String user, String address, @Nullable UUID node) {}

  /**
   * One call.
   *
   * @param route as {@link Route#key} gives it
   * @param json the route's request record
   * @param forLeader whether it must go no further
   */
  public record Request(String route, String volume, Bytes json, Caller caller, boolean forLeader) {
    public static Request read(Bytes encoded) throws IOException {
      var in = new XdrReader(encoded);
      return new Request(
          in.utf8(),
          in.utf8(),
          Gzip.unpack(in.opaque()),
          Json.read(in.opaque().array(), Caller.class),
          in.bool());
    }

    public Request toLeader() {
      return new Request(route, volume, json, caller, true);
    }

    Bytes encode() {
      return XdrWriter.encode(
          out ->
              out.utf8(route)
                  .utf8(volume)
                  .opaque(Gzip.pack(json))
                  .opaque(Bytes.wrap(Json.write(caller)))
                  .bool(forLeader));
    }
  }

  /**
   * Its outcome.
   *
   * @param json the route's answer if the status is 200, and else a problem
   * @param stale it is from a daemon that has no leader, and may have missed changes
   */
  public record Answer(int status, Bytes json, boolean stale) {
    static Answer read(Bytes encoded) throws IOException {
      var in = new XdrReader(encoded);
      return new Answer(in.int32(), Gzip.unpack(in.opaque()), in.bool());
    }

    public Bytes encode() {
      return XdrWriter.encode(out -> out.int32(status).opaque(Gzip.pack(json)).bool(stale));
    }
  }
}
