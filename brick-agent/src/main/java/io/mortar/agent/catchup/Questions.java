package io.mortar.agent.catchup;

import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.agent.Holder;
import io.mortar.protocol.xdr.XdrException;
import io.mortar.protocol.xdr.XdrReader;
import io.mortar.protocol.xdr.XdrWriter;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.Stream;

/** What a brick asks its replicas, and both ends of it on the wire. */
public final class Questions {
  /** Of the brick-to-brick program. */
  public static final int PROCEDURE = 3;

  static final int FILES_PER_PAGE = 400_000;

  private static final int CLIENTS = 1;
  private static final int FILES = 2;
  private static final int VIEWS = 3;
  private static final int ANSWER_BYTES_ENOUGH = 4 << 20;

  /** {@code informed}: the brick has heard from a replica since it started, and is not in grace. */
  record Clients(boolean informed, List<Holder> holders) {}

  /** One question, and how to read its answer. */
  record Question<A>(Consumer<XdrWriter> arguments, Function<XdrReader, A> answer) {}

  private Questions() {}

  static Question<Clients> clients() {
    return new Question<>(
        out -> out.int32(CLIENTS),
        in ->
            new Clients(
                in.bool(), in.list(each -> new Holder(each.utf8(), each.utf8(), each.int64()))));
  }

  /**
   * The next page, in the order of the gfids' bytes, of the files on which the client has anything.
   */
  static Question<List<Gfid>> files(String client, Gfid after) {
    return new Question<>(
        out -> out.int32(FILES).utf8(client).gfid(after), in -> in.list(XdrReader::gfid));
  }

  /** The answer may leave out files at the end. */
  static Question<List<View>> views(String client, List<Gfid> files) {
    return new Question<>(
        out -> out.int32(VIEWS).utf8(client).list(files, (file, _) -> out.gfid(file)),
        in -> in.list(View::read));
  }

  static Consumer<XdrWriter> answer(XdrReader in, CatchUp catchUp, Holdings holdings) {
    int kind = in.int32();
    return switch (kind) {
      case CLIENTS -> {
        boolean informed = catchUp.isInformed();
        List<Holder> holders = holdings.clients();
        yield out ->
            out.bool(informed)
                .list(
                    holders,
                    (holder, _) ->
                        out.utf8(holder.client()).utf8(holder.host()).int64(holder.pid()));
      }
      case FILES -> {
        Stream<Gfid> files = holdings.filesOf(in.utf8());
        Bytes after = in.gfid().bytes();
        List<Bytes> page =
            files
                .map(Gfid::bytes)
                .filter(file -> file.compareTo(after) > 0)
                .sorted()
                .distinct()
                .limit(FILES_PER_PAGE)
                .toList();
        yield out -> out.list(page, (file, _) -> out.gfid(Gfid.of(file)));
      }
      case VIEWS -> {
        String client = in.utf8();
        List<View> views = new ArrayList<>();
        long bytes = 0;
        for (Iterator<Gfid> files = in.list(XdrReader::gfid).iterator();
            files.hasNext() && bytes < ANSWER_BYTES_ENOUGH; ) {
          Gfid file = files.next();
          views.add(holdings.view(client, file, catchUp.trust(client, file)));
          bytes +=
              views.getLast().held().stream().mapToLong(record -> record.content().length()).sum();
        }
        yield out -> out.list(views, View::write);
      }
      default -> throw new XdrException("a replica's question of unknown kind " + kind);
    };
  }
}
