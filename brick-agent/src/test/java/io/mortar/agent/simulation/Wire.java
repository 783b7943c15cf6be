package io.mortar.agent.simulation;

import static java.util.Objects.requireNonNull;

import io.mortar.agent.peer.DescriptorQuery;
import io.mortar.agent.peer.Greeting;
import io.mortar.agent.peer.MoveMessage;
import io.mortar.agent.peer.RelayMessage;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.fop.Callback;
import io.mortar.protocol.fop.Procedure;
import io.mortar.protocol.fop.RequestReader;
import io.mortar.protocol.rpc.RpcCall;
import io.mortar.protocol.xdr.XdrReader;

/** Puts RPC records into words, for the trace. */
final class Wire {
  private Wire() {}

  static String describe(Bytes record) {
    var in = new XdrReader(record);
    in.int32();
    int xid = in.int32();
    if (in.int32() != 0) {
      return "reply #" + xid;
    }
    in = new XdrReader(record);
    in.int32();
    RpcCall call = RpcCall.read(in);
    return "#"
        + xid
        + " "
        + abridge(
            String.valueOf(content(call, in)).replace("00000000-0000-0000-0000-0000000000", ""));
  }

  private static Object content(RpcCall call, XdrReader in) {
    return switch (requireNonNull(call.program())) {
      case FOPS -> RequestReader.read(requireNonNull(Procedure.of(call.procedure())), in).fop();
      case PEER ->
          switch (call.procedure()) {
            case MoveMessage.PROCEDURE -> MoveMessage.read(in);
            case RelayMessage.PROCEDURE -> RelayMessage.read(in);
            case DescriptorQuery.PROCEDURE -> DescriptorQuery.read(in);
            case Greeting.PROCEDURE -> Greeting.read(in);
            default -> call;
          };
      case CALLBACK -> Callback.read(call.procedure(), in).orElseThrow();
      default -> call.program();
    };
  }

  private static String abridge(String text) {
    return text.replaceAll("(\\d{4})\\d{12,}", "$1")
        .replaceAll(
            "(?:file|request|fop|lock|lease|command|type|uid|verb)=|,"
                + " (?:pid|xdata|flags|content|attributes|xattrs)=[^\\]]*",
            "")
        .replaceAll("Iatt\\[[^\\]]*]", "Iatt")
        .replaceAll(
            "CTX_ID:(\\w+)-GRAPH_ID:(\\d+)\\S*-PC_NAME:(\\w+)-RECON_NO:-(\\d+)",
            "$1/graph$2/$3/$4");
  }
}
