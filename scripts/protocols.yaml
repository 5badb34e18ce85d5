# SCIM and OpenID Connect as far as `make fuzz` needs them. Both have standards of their own, so the API's document leaves
# them out. Names and values lean towards real ones, so that requests get past the first check.
openapi: 3.1.0
info: { title: Usher's protocols, version: "1" }
components:
  schemas:
    Value:
      anyOf:
        - type: [string, boolean, number, "null"]
        - enum: ["True", "false", ana@sample.example]
        - $ref: "#/components/schemas/Resource"
        - $ref: "#/components/schemas/Items"
    Items:
      type: array
      items:
        type: object
        properties:
          value: { type: [string, number, "null"] }
          type: { enum: [work, home, User, Group] }
          primary: { type: [boolean, string] }
    Resource:
      type: object
      properties:
        userName: { anyOf: [{ type: string }, { type: string, format: email }] }
        displayName: { type: string }
        externalId: { type: [string, "null"] }
        active: { type: [boolean, string] }
        name: { type: object, properties: { givenName: { type: string }, familyName: { type: string } } }
        emails: { $ref: "#/components/schemas/Items" }
        members: { $ref: "#/components/schemas/Items" }
        "urn:ietf:params:scim:schemas:extension:enterprise:2.0:User": { type: object, properties: { manager: {} } }
    Filter:
      anyOf:
        - type: string
        - type: string
          pattern: '^((not )?\(?(userName|id|name\.givenName|members|emails\[type|meta\.created) (eq|ne|co|sw|gt|pr) (".{0,9}"|true|null|1)[\])]?( and | or )?){1,3}$'
    Patch:
      type: object
      required: [Operations]
      properties:
        Operations:
          type: array
          items:
            type: object
            required: [op]
            properties:
              op: { enum: [add, Replace, remove] }
              path:
                anyOf:
                  - enum: [active, userName, displayName, name.givenName, emails, members, 'emails[type eq "work"].value', manager]
                  - $ref: "#/components/schemas/Filter"
              value: { $ref: "#/components/schemas/Value" }
    Search:
      type: object
      properties:
        filter: { $ref: "#/components/schemas/Filter" }
        startIndex: { type: integer }
        count: { type: integer }
        attributes: { type: array, items: { type: string } }
    Grant:
      type: object
      properties:
        grant_type: { enum: [authorization_code, refresh_token, password] }
        code: { type: string }
        code_verifier: { type: string }
        redirect_uri: { type: string }
        refresh_token: { type: string }
        token: { type: string }
        scope: { type: string }
x-parts:
  - &any { default: { description: Anything but a server error. } }
  - &id { name: id, in: path, required: true, schema: { type: string } }
  - &whole
    responses: *any
    requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/Resource" } } } }
  - &all
    post: *whole
    get:
      responses: *any
      parameters:
        - { name: filter, in: query, schema: { $ref: "#/components/schemas/Filter" } }
        - { name: startIndex, in: query, schema: { type: integer } }
        - { name: count, in: query, schema: { type: integer } }
        - { name: attributes, in: query, schema: { type: string } }
        - { name: excludedAttributes, in: query, schema: { type: string } }
  - &one
    parameters: [*id]
    get: { responses: *any }
    put: *whole
    patch:
      responses: *any
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/Patch" } } } }
  - &form
    post:
      responses: *any
      requestBody: { content: { application/x-www-form-urlencoded: { schema: { $ref: "#/components/schemas/Grant" } } } }
  - &visit
    get:
      responses: *any
      parameters:
        - { name: client_id, in: query, required: true, schema: { type: string } }
        - { name: redirect_uri, in: query, required: true, schema: { const: "http://127.0.0.1/back" } }
        - { name: response_type, in: query, required: true, schema: { const: code } }
        - { name: scope, in: query, schema: { anyOf: [{ enum: [openid, openid offline_access permissions] }, { type: string }] } }
        - { name: prompt, in: query, schema: { enum: [none, login, consent] } }
        - { name: max_age, in: query, schema: { type: integer } }
        - { name: state, in: query, schema: { type: string } }
        - { name: nonce, in: query, schema: { type: string } }
        - { name: org, in: query, schema: { type: string } }
        - { name: code_challenge, in: query, schema: { type: string } }
        - { name: id_token_hint, in: query, schema: { type: string } }
        - { name: post_logout_redirect_uri, in: query, schema: { type: string } }
paths:
  /orgs/company/scim/v2/Users: *all
  /orgs/company/scim/v2/Users/{id}: *one
  /orgs/company/scim/v2/Groups: *all
  /orgs/company/scim/v2/Groups/{id}: *one
  /orgs/company/scim/v2/Users/.search:
    post:
      responses: *any
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/Search" } } } }
  /oauth/authorize: *visit
  /oauth/logout: *visit
  /oauth/token: *form
  /oauth/introspect: *form
  /oauth/revoke: *form
  /oauth/userinfo: *form
