package io.mortar.agent.peer;

import io.mortar.agent.stack.Descriptors;
import io.mortar.protocol.rpc.Credential;
import io.mortar.protocol.rpc.Program;
import io.mortar.protocol.rpc.RpcClient;
import io.mortar.protocol.xdr.XdrReader;
import io.mortar.protocol.xdr.XdrWriter;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;

/** To the brick on which a client opened these descriptors: which of them are no longer open? */
public record DescriptorQuery(List<Long> descriptors) {
  public static final int PROCEDURE = 4;

  public static DescriptorQuery read(XdrReader in) {
    return new DescriptorQuery(in.list(XdrReader::int64));
  }

  public CompletableFuture<List<Long>> sendOn(RpcClient rpc) {
    return rpc.call(
        Program.PEER,
        PROCEDURE,
        Credential.REBALANCE,
        out -> write(descriptors, out),
        in -> in.list(XdrReader::int64));
  }

  public Consumer<XdrWriter> answer(Descriptors open) {
    List<Long> closed = descriptors.stream().filter(number -> open.find(number) == null).toList();
    return out -> write(closed, out);
  }

  private static void write(List<Long> numbers, XdrWriter out) {
    out.list(numbers, (number, _) -> out.int64(number));
  }
}
