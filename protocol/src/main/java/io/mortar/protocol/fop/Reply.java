package io.mortar.protocol.fop;

/**
 * A brick's answer.
 *
 * @param result negative on failure; a byte count for read and write, an entry count for readdir
 * @param errno on success 0, or ENOENT at the end of a file or directory
 */
public record Reply(int result, int errno, Dict xdata, Body body) {
  public static final Reply OK = of(Body.NONE);

  public static Reply of(Body body) {
    return new Reply(0, 0, Dict.EMPTY, body);
  }

  public static Reply error(int errno) {
    return new Reply(-1, errno, Dict.EMPTY, Body.NONE);
  }

  public boolean ok() {
    return result >= 0;
  }

  public boolean failedWith(int expected) {
    return !ok() && errno == expected;
  }

  /** Whether it says that the brick has no such name, or no file with that gfid. */
  public boolean isAbsent() {
    return failedWith(Errno.ENOENT) || failedWith(Errno.ESTALE);
  }

  /** Whether it is the last page of a directory's listing. */
  public boolean endsListing() {
    return body instanceof Body.Listing page && (page.entries().isEmpty() || errno == Errno.ENOENT);
  }

  public Reply withXdata(Dict newXdata) {
    return new Reply(result, errno, newXdata, body);
  }

  public Reply withBody(Body newBody) {
    return new Reply(result, errno, xdata, newBody);
  }

  /** The body of a successful reply; a failed one throws its errno. */
  public <B extends Body> B expect(Class<B> type) {
    if (!ok()) {
      throw new FopException(errno);
    }
    return type.cast(body);
  }
}
