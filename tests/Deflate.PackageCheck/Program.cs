using Deflate.PackageCheck;

if (args is ["speed", var folder])
{
    Speed.Print(folder);
    return;
}

var builder = WebApplication.CreateSlimBuilder(args);
builder.Services.AddDeflateCompression();

var app = builder.Build();
app.UseDeflateCompression();
app.MapPost("/echo", async context =>
{
    using var reader = new StreamReader(context.Request.Body);
    var text = await reader.ReadToEndAsync(context.RequestAborted);
    context.Response.ContentType = "text/plain";
    await context.Response.WriteAsync(text, context.RequestAborted);
});
app.Run();
