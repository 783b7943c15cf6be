/** Volfiles: GlusterFS's syntax for a graph of translators. */
@NullMarked
package io.mortar.protocol.volfile;

import org.jspecify.annotations.NullMarked;
