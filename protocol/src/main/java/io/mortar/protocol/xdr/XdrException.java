package io.mortar.protocol.xdr;

/** Bytes that are not what the protocol says. It ends the connection that sent them. */
public final class XdrException extends RuntimeException {
  private static final long serialVersionUID = 1L;

  public XdrException(String message) {
    super(message);
  }
}
