//! An OpenAPI description of the unary calls as JSON, made from the proto and its comments.

use prost_reflect::{
    FieldDescriptor, FileDescriptor, Kind, MessageDescriptor, MethodDescriptor, ServiceDescriptor,
};
use serde_json::{Map, Value, json};

use super::connect::CODES;

struct Describer {
    file: FileDescriptor,
    schemas: Map<String, Value>,
}

fn reference(name: &str) -> Value {
    json!({"$ref": format!("#/components/schemas/{name}")})
}

fn content(schema: Value) -> Value {
    json!({"application/json": {"schema": schema}})
}

impl Describer {
    /// The comment above the element at `path` in the proto.
    fn comment(&self, path: &[i32]) -> String {
        let locations = self
            .file
            .file_descriptor_proto()
            .source_code_info
            .iter()
            .flat_map(|info| &info.location);
        let comment = locations
            .filter(|location| location.path == path)
            .find_map(|location| location.leading_comments.as_ref());
        comment
            .map(|text| text.split_whitespace().collect::<Vec<_>>().join(" "))
            .unwrap_or_default()
    }

    fn value(&mut self, kind: Kind) -> Value {
        match kind {
            Kind::Double | Kind::Float => json!({"type": "number"}),
            Kind::Int32 | Kind::Sint32 | Kind::Sfixed32 => {
                json!({"type": "integer", "format": "int32"})
            }
            Kind::Uint32 | Kind::Fixed32 => json!({"type": "integer", "minimum": 0}),
            // These are written as strings, since JavaScript would round them.
            Kind::Int64 | Kind::Sint64 | Kind::Sfixed64 | Kind::Uint64 | Kind::Fixed64 => {
                json!({"type": ["string", "integer"], "format": "int64"})
            }
            Kind::Bool => json!({"type": "boolean"}),
            Kind::String => json!({"type": "string"}),
            Kind::Bytes => json!({"type": "string", "contentEncoding": "base64"}),
            Kind::Enum(choices) => {
                let names = Vec::from_iter(choices.values().map(|value| value.name().to_owned()));
                let schema = json!({
                    "type": "string",
                    "enum": names,
                    "description": self.comment(choices.path()),
                });
                self.schemas.insert(choices.name().to_owned(), schema);
                reference(choices.name())
            }
            Kind::Message(message) => match message.full_name() {
                "google.protobuf.Duration" => {
                    json!({"type": "string", "pattern": r"^-?\d+(\.\d+)?s$", "examples": ["1.5s"]})
                }
                "google.protobuf.Timestamp" => json!({"type": "string", "format": "date-time"}),
                "google.protobuf.Struct" => json!({"type": "object", "additionalProperties": true}),
                _ => self.message(&message),
            },
        }
    }

    fn field(&mut self, field: &FieldDescriptor) -> Value {
        let mut schema = match field.kind() {
            Kind::Message(entry) if field.is_map() => {
                json!({
                    "type": "object",
                    "additionalProperties": self.value(entry.map_entry_value_field().kind()),
                })
            }
            _ if field.full_name() == "deconflict.v1.SolveTableRequest.rules" => {
                let mut rules = crate::settings::schema();
                if let Some(keys) = rules.as_object_mut() {
                    keys.shift_remove("$schema");
                }
                self.schemas.insert("Settings".to_owned(), rules);
                reference("Settings")
            }
            kind if field.is_list() => json!({"type": "array", "items": self.value(kind)}),
            kind => self.value(kind),
        };
        let choice = field
            .containing_oneof()
            .filter(|choice| choice.fields().len() > 1)
            .map(|choice| {
                format!(
                    " Set only one of {}.",
                    Vec::from_iter(choice.fields().map(|own| own.json_name().to_owned()))
                        .join(", ")
                )
            });
        schema["description"] = (self.comment(field.path()) + &choice.unwrap_or_default())
            .trim()
            .into();
        schema
    }

    fn message(&mut self, message: &MessageDescriptor) -> Value {
        if !self.schemas.contains_key(message.name()) {
            let mut properties = Map::new();
            // As the proto declares them, so that the choices of a oneof stand together.
            let mut fields = Vec::from_iter(message.fields());
            fields.sort_by(|a, b| a.path().cmp(b.path()));
            for field in fields {
                properties.insert(field.json_name().to_owned(), self.field(&field));
            }
            let schema = json!({
                "type": "object",
                "description": self.comment(message.path()),
                "properties": properties,
                "additionalProperties": false,
            });
            self.schemas.insert(message.name().to_owned(), schema);
        }
        reference(message.name())
    }

    fn operation(&mut self, method: &MethodDescriptor) -> Value {
        let timeout = json!({
            "name": "Connect-Timeout-Ms",
            "in": "header",
            "schema": {"type": "integer"},
            "description": "The call's deadline.",
        });
        json!({"post": {
            "operationId": method.name(),
            "description": self.comment(method.path()),
            "parameters": [timeout],
            "requestBody": {"required": true, "content": content(self.message(&method.input()))},
            "responses": {
                "200": {
                    "description": "The answer. Keys with a default value are left out.",
                    "content": content(self.message(&method.output())),
                },
                "default": {"description": "An error.", "content": content(reference("Error"))},
            },
        }})
    }
}

pub(super) fn describe(service: &ServiceDescriptor) -> Value {
    let text = json!({"type": "string"});
    let codes = CODES.map(|code| code.0);
    let details = json!({
        "type": "array",
        "items": {"type": "object", "properties": {"type": text, "value": text}},
    });
    let error = json!({
        "type": "object",
        "properties": {
            "code": {"type": "string", "enum": codes[1..]},
            "message": text,
            "details": details,
        },
    });
    let mut describer = Describer {
        file: service.parent_file(),
        schemas: Map::from_iter([("Error".to_owned(), error)]),
    };
    let unary = service
        .methods()
        .filter(|method| !method.is_client_streaming() && !method.is_server_streaming());
    let mut paths = Map::new();
    for method in unary {
        let path = format!("/{}/{}", service.full_name(), method.name());
        paths.insert(path, describer.operation(&method));
    }
    json!({
        "openapi": "3.1.0",
        "info": {
            "title": "deconflict",
            "version": env!("CARGO_PKG_VERSION"),
            "description": describer.comment(service.path()),
        },
        "security": [{}, {"token": []}],
        "paths": paths,
        "components": {
            "schemas": describer.schemas,
            "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}},
        },
    })
}
