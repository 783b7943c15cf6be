/** XDR (RFC 4506) on Netty buffers. */
@NullMarked
package io.mortar.protocol.xdr;

import org.jspecify.annotations.NullMarked;
