// Starts Swagger UI on the service's own OpenAPI document.

// Swagger UI writes descriptions as markup, which the content policy allows only through this
// filter. It keeps plain formatting, and drops every other tag and every tag with an attribute.
const FORMATTING = /^<\/?(p|br|code|pre|em|strong|ul|ol|li)>$/;
globalThis.trustedTypes?.createPolicy("default", {
  createHTML: (markup) => markup.replace(/<[^>]*>?/g, (tag) => (FORMATTING.test(tag) ? tag : "")),
});

SwaggerUIBundle({
  url: "openapi.json",
  dom_id: "#api",
  deepLinking: true,
  defaultModelsExpandDepth: 0,
  validatorUrl: null, // The default is a service on the internet.
});
