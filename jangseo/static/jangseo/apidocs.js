// Swagger UI, on the portal's page and with its session.

const container = document.getElementById("api-docs");

SwaggerUIBundle({
  url: container.dataset.schema,
  domNode: container,
  docExpansion: "none",
  defaultModelsExpandDepth: -1,
  syntaxHighlight: false,
  validatorUrl: null,
  plugins: [
    // For screen readers: one main heading, no link inside a button, and a name for the text box.
    ({ React }) => ({
      components: {
        InfoContainer: () => null,
        DeepLink: ({ text }) => React.createElement("span", null, text),
      },
      wrapComponents: {
        TextArea: (Original) => (props) =>
          React.createElement(Original, { "aria-label": "Request body", ...props }),
      },
    }),
  ],
  requestInterceptor(request) {
    Object.assign(request.headers, JSON.parse(document.body.getAttribute("hx-headers")));
    return request;
  },
  onComplete() {
    container.ariaBusy = null;
  },
});
