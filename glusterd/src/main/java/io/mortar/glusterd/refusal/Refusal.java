package io.mortar.glusterd.refusal;

import io.mortar.protocol.Bytes;
import io.mortar.protocol.api.Problem;

/** A request that was not carried out. It is an answer, so it carries no stack trace. */
public final class Refusal extends RuntimeException {
  private static final long serialVersionUID = 1L;
  private static final int EXCERPT_CHARS_MAX = 200;

  private final transient Problem problem;

  public Refusal(int status, String code, String detail, String fix) {
    super(null, null, false, false);
    problem = new Problem(status, code, printable(detail), printable(fix));
  }

  /** The request is wrong whatever the state. */
  public static Refusal invalid(String code, String detail, String fix) {
    return new Refusal(400, code, detail, fix);
  }

  public static Refusal notFound(String code, String detail, String fix) {
    return new Refusal(404, code, detail, fix);
  }

  /** The present state does not allow it. */
  public static Refusal conflict(String code, String detail, String fix) {
    return new Refusal(409, code, detail, fix);
  }

  /** A part of the cluster is away, so the same request may succeed later. */
  public static Refusal unavailable(String code, String detail, String fix) {
    return new Refusal(503, code, detail, fix);
  }

  /** A user's text, cut to a length that suits one line. */
  public static String excerpt(String text) {
    if (text.isEmpty()) {
      return "''";
    }
    return text.length() <= EXCERPT_CHARS_MAX ? text : text.substring(0, EXCERPT_CHARS_MAX) + "...";
  }

  public Problem problem() {
    return problem;
  }

  public boolean isTemporary() {
    return problem.status() == 503;
  }

  @Override
  public String getMessage() {
    return problem.line();
  }

  private static String printable(String text) {
    return Bytes.utf8(text).toString();
  }
}
