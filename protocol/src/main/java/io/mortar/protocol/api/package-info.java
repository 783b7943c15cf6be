/** The daemon's REST API: {@link io.mortar.protocol.api.Routes} and the records that they carry. */
@NullMarked
package io.mortar.protocol.api;

import org.jspecify.annotations.NullMarked;
