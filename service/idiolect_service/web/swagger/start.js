// The document names no server, as only the browser knows under which path a proxy serves this one.
const servers = [{ url: new URL(".", location.href).href.replace(/\/$/, "") }];

fetch("openapi.json")
  .then((reply) => reply.json())
  .then((spec) => SwaggerUIBundle({ spec: { ...spec, servers }, dom_id: "#api", deepLinking: true, validatorUrl: null }));
